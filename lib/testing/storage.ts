/** As much of `AsyncLocalStorage` as this folder uses. */
export interface Storage<Store> {
  getStore(): Store | undefined;
  run<Result>(store: Store, work: () => Result): Result;
}

/** For a host without `AsyncLocalStorage`. A store lasts only until the first `await`. */
export class SyncStorage<Store> implements Storage<Store> {
  #store: Store | undefined;

  getStore(): Store | undefined {
    return this.#store;
  }

  run<Result>(store: Store, work: () => Result): Result {
    const outer = this.#store;
    this.#store = store;
    try {
      return work();
    } finally {
      this.#store = outer;
    }
  }
}
