import timers from 'node:timers';
import { createError, throwFailures } from '../base/errors.js';
import type { Pool } from '../protocol/protocol.js';
import { waiting, type Waiting } from './context.js';
import { Leftovers } from './leftovers.js';

// Taken at import on purpose: a test's fake timers must not stop the watch for what it left behind.
const { setInterval, clearInterval } = timers;

// Below the five seconds that test runners commonly allow, so that this error is the one shown.
const GRACE_MS = 2000;
const MAX_ROUNDS = 20;

interface Hooks {
  /** It has waited for `GRACE_MS`. */
  readonly onOverdue?: () => void;
  readonly onGiveUp?: () => void;
}

/** Whether a pool holds anything that has not been removed. */
export const hasEntries = (pool: Pool): boolean => pool.stats().size > 0;

// Most pools are empty after a test. One of 0.2.0 cannot tell what it still has to dispose.
const needsDrain = (pool: Pool): boolean => hasEntries(pool) || pool.unfinished?.().length !== 0;

const failuresOf = (pool: Pool): Promise<unknown[]> =>
  pool.drain().then(
    () => [],
    ({ errors }: AggregateError) => errors as unknown[],
  );

function afterGrace(callback: () => void): NodeJS.Timeout {
  const timer = setInterval(() => (clearInterval(timer), callback()), GRACE_MS);
  return timer;
}

/** One wait for the pools of a scope. It has no limit, unless a later one takes over. */
class Teardown implements Waiting {
  readonly #subject: string;
  readonly #hooks: Hooks;
  readonly #leaks: Error[] = [];
  #leftovers = new Leftovers([]);
  #leaseTimer: NodeJS.Timeout | undefined;
  #isOverdue = false;
  #isFollowed = false;

  constructor(
    subject: string,
    readonly scope: object,
    hooks: Hooks,
  ) {
    this.#subject = subject;
    this.#hooks = hooks;
  }

  async run(pools: () => Pool[]): Promise<void> {
    const failures: unknown[][] = [];
    const overdueTimer = afterGrace(() => {
      this.#isOverdue = true;
      this.#hooks.onOverdue?.();
      this.#giveUpIfFollowed();
    }).unref();
    try {
      // Until all are empty, since a build or a `dispose` may use another factory.
      let rounds = 0;
      do {
        const drained = pools().filter(needsDrain);
        const drains = drained.map(failuresOf);
        this.#leftovers = new Leftovers(drained);
        this.#watchLeases();
        for (const drain of drains) failures.push(await drain);
      } while (++rounds < MAX_ROUNDS && pools().some(hasEntries));
    } finally {
      clearInterval(overdueTimer);
      clearInterval(this.#leaseTimer);
      this.#leftovers = new Leftovers([]);
    }

    if (pools().some(hasEntries)) {
      this.#report(
        `pools were filled again after each of ${MAX_ROUNDS} drains. Stop the dispose, or the background work, that keeps building.`,
      );
    }
    const errors = failures.flat();
    if (errors.length > 0) throwFailures(this.#subject, errors.concat(this.#leaks));
    if (this.#leaks.length > 0) throw this.#leaks[0];
  }

  onBuilt(): void {
    // The entry is ready only once the pool has taken its instance.
    void Promise.resolve().then(() => this.#watchLeases());
  }

  onFollowed(): void {
    this.#isFollowed = true;
    this.#giveUpIfFollowed();
  }

  /** A forgotten lease would hang the test run, so it is ended. Only this timer is ref'ed. */
  #watchLeases(): void {
    const leased = this.#leaseTimer ? [] : this.#leftovers.leased();
    if (leased.length === 0) return;
    this.#leaseTimer = afterGrace(() => {
      this.#leaseTimer = undefined;
      for (const { subject, endLeases } of leased) {
        if (!endLeases()) continue;
        this.#report(
          `a lease of ${subject} was still open after ${GRACE_MS} ms, and was ended. Release it in a finally.`,
        );
      }
      this.#watchLeases();
    });
  }

  #giveUpIfFollowed(): void {
    if (!this.#isOverdue || !this.#isFollowed) return;
    const subjects = this.#leftovers.stuckSubjects();
    if (subjects.length === 0) return;
    const error = this.#report(
      `a build or disposal of ${subjects.join(' and ')} was still pending after ${GRACE_MS} ms, and a later resetAll gave it up. Make it end before the test does.`,
    );
    this.#hooks.onGiveUp?.();
    this.#leftovers.giveUp(error);
  }

  #report(message: string): Error {
    const error = createError('LEAK', this.#subject, message);
    this.#leaks.push(error);
    return error;
  }
}

/** Drains the pools of a scope until all are empty, and reports what a test has left behind. */
export async function tearDown(
  subject: string,
  scope: object,
  pools: () => Pool[],
  hooks: Hooks = {},
): Promise<void> {
  const earlier = Array.from(waiting).filter((other) => other.scope === scope);
  const teardown = new Teardown(subject, scope, hooks);
  waiting.add(teardown);
  try {
    const done = teardown.run(pools);
    // Only now, so that this one waits for the disposals that giving up sets off.
    for (const other of earlier) other.onFollowed();
    await done;
  } finally {
    waiting.delete(teardown);
  }
}
