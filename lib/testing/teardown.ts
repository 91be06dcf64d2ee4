import { createError, throwFailures } from '../base/errors.js';
import { sharedSlot, type Pool } from '../protocol/protocol.js';
import { Drain, type Remains } from './drain.js';

const MAX_DRAINS = 20;

/** A `resetAll`, or the end of an `isolate`, that is still waiting. It may be one of 0.3.0. */
export interface Waiting {
  readonly scope: object;
  /** Resolves when it has ended, however that went. */
  readonly ended?: Promise<void>;
  /** A build has ended, which may have handed out a lease. */
  onBuilt(): void;
  /** Another has begun in the same scope. */
  onFollowed(): void;
}

/** All that are waiting now. */
export const waiting: Set<Waiting> = sharedSlot('testing.waiting', new Set());

const hasEntries = (pool: Pool): boolean => pool.stats().size > 0;

// Most pools are empty after a test. One of 0.2.0 cannot tell what it still has to dispose.
const needsDrain = (pool: Pool): boolean => hasEntries(pool) || pool.unfinished?.().length !== 0;

/** Drains until nothing is left, since a build or a `dispose` may use another factory. */
export class Teardown implements Waiting {
  #markEnded!: () => void;
  readonly ended: Promise<void> = new Promise((resolve) => (this.#markEnded = resolve));
  readonly #remains: Remains;
  readonly #drains: Drain[] = [];
  readonly #leaks: Error[] = [];
  #isLastDrain = false;

  constructor(
    readonly scope: object,
    remains: Remains,
  ) {
    this.#remains = remains;
  }

  /** `onEmpty` runs in the same step as the last check, so that no build can come in between. */
  async run(onEmpty: () => void): Promise<void> {
    const earlier = Array.from(waiting).filter(({ scope }) => scope === this.scope);
    const failures: unknown[] = [];
    waiting.add(this);
    try {
      this.#drain(needsDrain);
      // Only now, so that this one waits for the disposals that giving up sets off.
      for (const other of earlier) other.onFollowed();
      for (const other of earlier) await other.ended;
      for (const drain of this.#drains) {
        for (const failure of await drain.failures) failures.push(failure);
        if (drain === this.#drains.at(-1)) this.#drainIfRefilled();
      }
    } finally {
      waiting.delete(this);
      this.#markEnded();
      onEmpty();
    }
    if (failures.length > 0) throwFailures(this.#remains.subject, failures.concat(this.#leaks));
    if (this.#leaks.length > 0) throw this.#leaks[0];
  }

  /** The next test has begun. It gets empty pools, and what it puts there is left alone. */
  drainOnceMore(): void {
    this.#isLastDrain = true;
    this.#drain(hasEntries);
  }

  onBuilt(): void {
    // The entry is ready only once the pool has taken its instance.
    void Promise.resolve().then(() => this.#drains.forEach((drain) => drain.watchLeases()));
  }

  onFollowed(): void {
    for (const drain of this.#drains) drain.giveUpIfOverdue();
  }

  #drainIfRefilled(): void {
    const { pools, fakes } = this.#remains;
    if (this.#isLastDrain) return;
    if (!pools().some(hasEntries) && !fakes?.dependents().some((it) => !it.handle!.reason()))
      return;
    if (this.#drains.length < MAX_DRAINS) return this.#drain(needsDrain);
    this.#reportLeak(
      `pools were filled again after each of ${MAX_DRAINS} drains. Stop the dispose, or the background work, that keeps building.`,
    );
  }

  #drain(matches: (pool: Pool) => boolean): void {
    const pools = this.#remains.pools().filter(matches);
    this.#drains.push(new Drain(pools, this.#remains, (message) => this.#reportLeak(message)));
  }

  #reportLeak(message: string): Error {
    const error = createError('LEAK', this.#remains.subject, message);
    this.#leaks.push(error);
    return error;
  }
}
