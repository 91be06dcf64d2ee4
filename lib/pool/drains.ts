import { createError, throwFailures } from '../errors.js';
import type { Builds } from './builds.js';
import type { Entry, Failure } from './entry.js';
import { ExpiryQueue } from './expiry-queue.js';
import { runAll, type Lifecycle } from './lifecycle.js';
import { ListNode } from './linked-list.js';

const isOpen = ({ state }: Entry): boolean => state !== 'done';

/** The waiting of `drain`, `drainWhere` and `close`. */
export class Drains {
  readonly #deadlines = new Set<ExpiryQueue<undefined>>();
  readonly #lifecycle: Lifecycle;
  readonly #builds: Builds;

  constructor(lifecycle: Lifecycle, builds: Builds) {
    this.#lifecycle = lifecycle;
    this.#builds = builds;
  }

  expire(): void {
    for (const deadline of this.#deadlines) deadline.expire();
  }

  /** Removes entries, and waits for their end or for a deadline. A reason aborts their builds. */
  async removeAndWait(all: Entry[], timeoutMs = Infinity, abortReason?: Error): Promise<void> {
    const lifecycle = this.#lifecycle;
    const entries = all.filter(isOpen);
    const dependentSteps = lifecycle.markAllRemoved(entries, 'clear');
    const failures: Failure[] = [];
    let timeout: Error | undefined;
    const node = new ListNode(undefined);
    let deadline!: ExpiryQueue<undefined>;

    await new Promise<void>((resolve) => {
      // A `dispose` that drains its own pool would otherwise wait for itself.
      const awaited = lifecycle.disposeDepth > 0 ? [] : entries;
      // Waiting starts first, so that a `dispose` that throws at once is reported here too.
      void lifecycle
        .whenDone(awaited, (failure) => !timeout && failures.push(failure) > 0)
        .then(resolve);
      deadline = new ExpiryQueue(() => {
        node.unlink();
        if (!entries.some(isOpen)) return;
        timeout = this.#timeoutError(timeoutMs);
        this.#force(entries.filter(isOpen));
        resolve();
      }, true);
      deadline.ms = timeoutMs;
      deadline.renew(node);
      this.#deadlines.add(deadline);

      for (const entry of entries) {
        if (abortReason && entry.state === 'building') entry.handle?.layer?.abort(abortReason);
        lifecycle.disposeIfUnused(entry);
      }
      // No call need come after this one to notice that a build is overdue.
      this.#builds.timeouts.expire();
      this.#builds.timeouts.setTimer();
      // Later, so that factories which are drained together each get their own failures.
      void Promise.resolve(dependentSteps).then(runAll);
    });

    deadline.remove(node);
    this.#deadlines.delete(deadline);
    if (timeout) {
      for (const failure of failures) void lifecycle.reportFailure(failure);
      throw timeout;
    }
    throwFailures(
      lifecycle.lifetime.subject,
      failures.map(({ error }) => error),
    );
  }

  #timeoutError(timeoutMs: number): Error {
    const { counts, lifetime } = this.#lifecycle;
    const message = `after ${timeoutMs} ms, close() was still waiting for ${counts.leases} lease(s), ${this.#builds.pending.size} build(s) and ${counts.disposing} disposal(s). Release each lease in a finally, or raise timeoutMs.`;
    return createError('CLOSE_TIMEOUT', lifetime.subject, message, RangeError);
  }

  /** Starts to dispose what is still leased, dependents first. */
  #force(entries: Entry[]): void {
    const dependentSteps: (() => void)[] = [];
    for (const entry of entries) {
      if (this.#lifecycle.force(entry)) entry.handle?.layer?.forceUsers(dependentSteps);
    }
    runAll(dependentSteps);
    for (const entry of entries) {
      this.#builds.giveUp(entry);
      this.#lifecycle.disposeIfUnused(entry);
    }
  }
}
