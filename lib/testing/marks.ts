/** Instances that go by identity for as long as a scope has them. A mark for good would outlast the test. */
export class Marks {
  // A builder may give one object for several keys, or under several overrides.
  readonly #counts = new WeakMap<object, number>();

  has(object: object): boolean {
    return (this.#counts.get(object) ?? 0) > 0;
  }

  /** Marks an instance until the result is called. */
  add(instance: object): () => void {
    const count = (change: number): void =>
      void this.#counts.set(instance, (this.#counts.get(instance) ?? 0) + change);
    count(1);
    return () => count(-1);
  }
}
