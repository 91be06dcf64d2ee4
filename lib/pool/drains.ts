import { refusal, throwFailures } from '../errors.js';
import type { Builds } from './builds.js';
import { Expiry } from './expiry-queue.js';
import type { Entry, Failure } from './entry.js';
import { runAll, type Life } from './lifecycle.js';
import { Link } from './linked-list.js';

const isOpen = ({ state }: Entry): boolean => state !== 'done';

/** The waiting of `drain`, `drainWhere` and `close`. */
export class Drains {
  readonly #deadlines = new Set<Expiry<undefined>>();
  readonly #life: Life;
  readonly #builds: Builds;

  constructor(life: Life, builds: Builds) {
    this.#life = life;
    this.#builds = builds;
  }

  expire(): void {
    for (const deadline of this.#deadlines) deadline.expire();
  }

  /** Removes entries, and waits for their end or for a deadline. A reason aborts their builds. */
  async seeOut(all: Entry[], timeoutMs = Infinity, abortReason?: Error): Promise<void> {
    const life = this.#life;
    const entries = all.filter(isOpen);
    const userSteps = life.retireAll(entries, 'clear');
    const failures: Failure[] = [];
    let timeout: Error | undefined;
    const link = new Link(undefined);
    let deadline!: Expiry<undefined>;

    await new Promise<void>((resolve) => {
      // A `dispose` that drains its own pool would otherwise wait for itself.
      const awaited = life.disposeDepth > 0 ? [] : entries;
      // Waiting starts first, so that a `dispose` that throws at once is reported here too.
      void life.ended(awaited, (failure) => !timeout && failures.push(failure) > 0).then(resolve);
      deadline = new Expiry(() => {
        link.unlink();
        if (!entries.some(isOpen)) return;
        timeout = this.#timeoutError(timeoutMs);
        this.#force(entries.filter(isOpen));
        resolve();
      }, true);
      deadline.ms = timeoutMs;
      deadline.renew(link);
      this.#deadlines.add(deadline);

      for (const entry of entries) {
        if (abortReason && entry.state === 'building') entry.handle?.layer?.abort(abortReason);
        life.proceed(entry);
      }
      // No call need come after this one to notice that a build is overdue.
      this.#builds.timeouts.expire();
      this.#builds.timeouts.setTimer();
      // Later, so that factories which are drained together each get their own failures.
      void Promise.resolve(userSteps).then(runAll);
    });

    deadline.remove(link);
    this.#deadlines.delete(deadline);
    if (timeout) {
      for (const failure of failures) void life.report(failure);
      throw timeout;
    }
    throwFailures(
      life.lifetime.subject,
      failures.map(({ error }) => error),
    );
  }

  #timeoutError(timeoutMs: number): Error {
    const { counts, lifetime } = this.#life;
    const message = `after ${timeoutMs} ms, close() was still waiting for ${counts.leases} lease(s), ${this.#builds.pending.size} build(s) and ${counts.disposing} disposal(s). Release each lease in a finally, or raise timeoutMs.`;
    return refusal('CLOSE_TIMEOUT', lifetime.subject, message, RangeError);
  }

  /** Starts to dispose what is still held, users first. */
  #force(entries: Entry[]): void {
    const userSteps: (() => void)[] = [];
    for (const entry of entries) {
      if (this.#life.force(entry)) entry.handle?.layer?.forceUsers(userSteps);
    }
    runAll(userSteps);
    for (const entry of entries) {
      this.#builds.giveUp(entry);
      this.#life.proceed(entry);
    }
  }
}
