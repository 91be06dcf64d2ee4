import { createError, throwFailures } from '../base/errors.js';
import type { Pool } from '../protocol/protocol.js';
import { waiting, type Waiting } from './protocol.js';
import { startInterval, type Interval } from './real-interval.js';
import { TeardownRound, type Remains } from './teardown-round.js';

const MAX_DRAINS = 20;

const hasEntries = (pool: Pool): boolean => pool.stats().size > 0;

// Most pools are empty after a test. One of 0.2.0 cannot tell what it still has to dispose.
const needsDrain = (pool: Pool): boolean => hasEntries(pool) || pool.unfinished?.().length !== 0;

/** Drains until nothing is left, since a build or a `dispose` may use another factory. */
export class Teardown implements Waiting {
  #markEnded!: () => void;
  readonly ended: Promise<void> = new Promise((resolve) => (this.#markEnded = resolve));
  readonly #remains: Remains;
  readonly #rounds: TeardownRound[] = [];
  readonly #leaks: Error[] = [];
  #isLastDrain = false;
  #timer: Interval | undefined;
  #hasTimedOut = false;

  constructor(
    readonly scope: object,
    remains: Remains,
  ) {
    this.#remains = remains;
  }

  /** `onEnd` runs in the same step as the last check, so that no build can come in between. */
  run(onEnd: (hasTimedOut: boolean) => void, timeoutMs = Infinity): Promise<void> {
    const earlier = Array.from(waiting).filter(({ scope }) => scope === this.scope);
    const end = (): void => {
      if (!waiting.delete(this)) return;
      this.#markEnded();
      onEnd(this.#hasTimedOut);
    };
    waiting.add(this);
    const emptied = this.#drainAll(earlier, end);
    if (timeoutMs === Infinity) return emptied;
    return new Promise((resolve, reject) => {
      this.#timer = startInterval(() => {
        reject(this.#timeOut(timeoutMs));
        end();
      }, timeoutMs);
      void emptied.then(resolve, reject).finally(() => this.#timer!.stop());
    });
  }

  async #drainAll(earlier: Waiting[], end: () => void): Promise<void> {
    const failures: unknown[] = [];
    try {
      this.#drain(needsDrain);
      // Only now, so that this one waits for the disposals that giving up sets off.
      for (const other of earlier) other.onFollowed();
      for (const other of earlier) await other.ended;
      for (const round of this.#rounds) {
        for (const failure of await round.failures) failures.push(failure);
        if (round === this.#rounds.at(-1)) this.#drainIfRefilled();
      }
    } finally {
      end();
    }
    // The caller has had its error, and these must not vanish.
    if (this.#hasTimedOut) return failures.forEach((failure) => console.error(failure));
    if (failures.length > 0) throwFailures(this.#remains.subject, failures.concat(this.#leaks));
    if (this.#leaks.length > 0) throw this.#leaks[0];
  }

  /**
   * Gives up what hangs, which starts the disposals of what that was holding. These may hang as well.
   * They are given up after a tenth of the timeout, so that they do not fail the next reset.
   */
  #timeOut(timeoutMs: number): Error {
    const open = Array.from(new Set(this.#rounds.flatMap((round) => round.describeOpen())));
    // The rounds before the last have ended, unless the next test has begun.
    const labels = this.#rounds.map((round) => round.describeLabels()).find(Boolean) ?? '';
    const message = `gave up after ${timeoutMs} ms, with ${open.join(' and ') || 'a pool'} still open.${labels} Make it end before the test does, or keep() the factory.`;
    const error = createError('LEAK', this.#remains.subject, message);
    const giveUp = (): void => this.#rounds.forEach((round) => round.giveUp(error));
    this.#hasTimedOut = true;
    giveUp();
    if (!this.#isLastDrain) this.drainOnceMore();
    this.#timer!.stop();
    this.#timer = startInterval(giveUp, timeoutMs / 10);
    this.#timer.unref();
    return error;
  }

  /** The next test has begun. It gets empty pools, and what it puts there is left alone. */
  drainOnceMore(): void {
    this.#isLastDrain = true;
    this.#drain(hasEntries);
  }

  onBuilt(): void {
    // The entry is ready only once the pool has taken its instance.
    void Promise.resolve().then(() => this.#rounds.forEach((round) => round.watchLeases()));
  }

  onFollowed(): void {
    for (const round of this.#rounds) round.giveUpIfOverdue();
  }

  #drainIfRefilled(): void {
    const { pools, fakes } = this.#remains;
    if (this.#isLastDrain) return;
    if (!pools().some(hasEntries) && !fakes?.dependents().some((it) => !it.handle!.reason()))
      return;
    if (this.#rounds.length < MAX_DRAINS) return this.#drain(needsDrain);
    this.#reportLeak(
      `pools were filled again after each of ${MAX_DRAINS} drains. Stop the dispose, or the background work, that keeps building.`,
    );
  }

  #drain(matches: (pool: Pool) => boolean): void {
    const pools = this.#remains.pools().filter(matches);
    this.#rounds.push(
      new TeardownRound(pools, this.#remains, (message) => this.#reportLeak(message)),
    );
  }

  #reportLeak(message: string): Error {
    const error = createError('LEAK', this.#remains.subject, message);
    this.#leaks.push(error);
    return error;
  }
}
