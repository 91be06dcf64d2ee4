import { throwFailures } from '../../base/errors.js';
import { withDependents } from '../../protocol/dependents.js';
import type { Deadline } from '../../protocol/protocol.js';
import { wallTime } from '../../time/clock.js';
import type { Builds } from '../builds.js';
import type { Entry, Failure } from '../entry.js';
import { deadlineError } from '../errors.js';
import { ExpiryQueue } from '../../time/expiry-queue.js';
import { runAll, type Lifecycle } from '../lifecycle.js';
import { reportFailure } from '../report-failure.js';
import { refuseWaiting } from '../cap/waiting-builds.js';
import { ListNode } from '../../base/linked-list.js';

interface DrainOptions {
  readonly timeoutMs?: number;
  /** Set by `close`: what it aborts and refuses builds with at once, and leases at the deadline. */
  readonly closedError?: Error;
  readonly reportsFailures?: boolean;
}

const isOpen = ({ state }: Entry): boolean => state !== 'done';

/** The waiting of `drain`, `drainWhere` and `close`. */
export class Drains {
  readonly #timers = new Set<ExpiryQueue<undefined>>();
  readonly #lifecycle: Lifecycle;
  readonly #builds: Builds;

  constructor(lifecycle: Lifecycle, builds: Builds) {
    this.#lifecycle = lifecycle;
    this.#builds = builds;
  }

  hasDeadlines(): boolean {
    return this.#timers.size > 0;
  }

  expire(): void {
    for (const timer of this.#timers) timer.expire();
  }

  /** Removes entries, and waits until they are done, or for a deadline. */
  async removeAndWait(
    all: Entry[],
    { timeoutMs = Infinity, closedError, reportsFailures }: DrainOptions,
  ): Promise<void> {
    const lifecycle = this.#lifecycle;
    const entries = all.filter(isOpen);
    const dependentSteps = lifecycle.markAllRemoved(entries, 'clear');
    const dueAt = timeoutMs < Infinity ? wallTime() + (timeoutMs || 1) : Infinity;
    const deadline: Deadline = { dueAt, timeoutMs };
    const failures: Failure[] = [];
    let timeout: Error | undefined;
    const node = new ListNode(undefined);
    let timer!: ExpiryQueue<undefined>;

    const ended = new Promise<void>((resolve) => {
      // A `dispose` that drains its own pool would otherwise wait for itself.
      const awaited = lifecycle.disposeDepth > 0 ? [] : entries;
      const collect = (failure: Failure) =>
        !timeout && !reportsFailures && failures.push(failure) > 0;
      // Waiting starts first, so that a `dispose` that throws at once is reported here too.
      void lifecycle.whenDone(awaited, collect).then(resolve);
      timer = new ExpiryQueue(() => {
        node.unlink();
        const open = entries.filter(isOpen);
        if (open.length === 0) return;
        timeout = deadlineError(lifecycle, closedError ? 'close' : 'drain', timeoutMs, open);
        if (!closedError) this.#stopBuilds(open, timeout);
        this.#force(open.filter(isOpen), deadline, closedError ?? timeout);
        resolve();
      }, true);
      timer.setLimit(timeoutMs);
      timer.renew(node);
      this.#timers.add(timer);

      if (closedError) this.#stopBuilds(entries, closedError);
      for (const entry of entries) lifecycle.disposeIfUnused(entry);
      // This may be the last call, so it has to make good the lost timers of the builds it waits for.
      this.#builds.expire();
      this.#builds.setTimers();
    });
    // Later, so that factories which are drained together each get their own failures.
    void Promise.resolve(dependentSteps).then(runAll);
    await ended;

    // An entry that hangs keeps the callbacks above, and through this list would keep all the others.
    entries.length = 0;
    timer.remove(node);
    this.#timers.delete(timer);
    if (timeout) {
      for (const failure of failures.splice(0)) void reportFailure(lifecycle.lifetime, failure);
      throw timeout;
    }
    throwFailures(
      lifecycle.lifetime.subject,
      failures.map(({ error }) => error),
    );
  }

  /** Refuses the builds of these entries that wait, and aborts the others and those of their dependents. */
  #stopBuilds(entries: Entry[], reason: Error): void {
    const handles = withDependents(entries.flatMap(({ handle }) => handle ?? []));
    // First, since an abort listener may call the factory. If the deadline has passed by then, that call
    // gives up every pending build, and the callers of one that never started would wait for ever.
    refuseWaiting(this.#builds, entries, reason);
    for (const { isBuilding, layer } of handles) if (isBuilding()) layer?.abort(reason);
  }

  /** Starts to dispose what is still leased, dependents first. */
  #force(entries: Entry[], deadline: Deadline, leaseError: Error): void {
    const dependentSteps: (() => void)[] = [];
    for (const entry of entries) {
      entry.removal!.leaseError = leaseError;
      if (this.#lifecycle.force(entry, deadline))
        entry.handle?.layer?.forceUsers(dependentSteps, deadline);
    }
    runAll(dependentSteps);
    for (const entry of entries) {
      this.#builds.giveUp(entry, leaseError);
      this.#lifecycle.disposeIfUnused(entry);
    }
  }
}
