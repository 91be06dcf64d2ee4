import { FileResets, reset } from './resets.js';
import { fullName, hasConcurrentTestToCome, isOver, type Task } from './vitest-tasks.js';

/** The tests of one Vitest file, and the resets between them. */
export class FileTests {
  readonly #resets = new FileResets();
  /** The tests that have begun, and have not been seen to end. */
  readonly #running = new Set<Task>();
  /** The tests that have begun since the last reset. */
  readonly #sinceReset = new Set<Task>();
  /** Set from the end of a test until a reset starts. */
  #lastEnded: Task | undefined;
  #reset: Promise<unknown> | undefined;

  /** Whether the running code belongs to a test or to its reset. */
  get isInTest(): boolean {
    return !!this.#reset || Array.from(this.#sinceReset).some((task) => !isOver(task));
  }

  isRunning(task: Task): boolean {
    return this.#running.has(task);
  }

  /** For each try of a test. */
  async begin(task: Task): Promise<void> {
    if (this.#running.delete(task)) this.#lastEnded = task;
    const caughtUp = this.catchUp();
    this.#running.add(task);
    await caughtUp;
    this.#sinceReset.add(task);
  }

  /** For a test that has no more code to run. Rejects if the reset fails, and that is the test's fault. */
  async end(task: Task): Promise<void> {
    this.#running.delete(task);
    this.#lastEnded = task;
    // After several tests nothing tells which has leaked, and one that has skipped itself cannot fail.
    await this.#resetIfIdle(this.#sinceReset.size === 1 && task.result?.state !== 'skip');
  }

  /** Makes the reset of a test that has ended where no hook could follow it. Never rejects. */
  async catchUp(): Promise<void> {
    await this.#resetIfIdle(false);
    // The retry of a concurrent test can meet the reset that followed its first try.
    await this.#reset;
  }

  /** The last reset. Rejects if a reset has failed, and no test was failed for it. */
  endFile(): Promise<void> {
    return this.#resets.end(this.#names());
  }

  async #resetIfIdle(mayReject: boolean): Promise<void> {
    for (const task of this.#running) {
      if (isOver(task) && this.#running.delete(task)) this.#lastEnded = task;
    }
    const last = this.#lastEnded;
    if (!last || this.#running.size > 0 || hasConcurrentTestToCome(last)) return;
    this.#lastEnded = undefined;
    const done = mayReject ? reset() : this.#resets.resetAfter(this.#names());
    await (this.#reset = Promise.allSettled([done]).then(() => {
      this.#sinceReset.clear();
      this.#reset = undefined;
    }));
    await done;
  }

  #names(): string[] {
    return Array.from(this.#sinceReset, fullName);
  }
}
