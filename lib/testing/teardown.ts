import { createError, throwFailures } from '../base/errors.js';
import type { Pool } from '../protocol/protocol.js';
import { ClosingOrder } from './closing-order.js';
import { waiting, type Caller, type Waiting, type Work } from './protocol.js';
import { startInterval, type Interval } from './real-interval.js';
import { TeardownRound, type Remains, type RoundOwner } from './teardown-round.js';

const MAX_DRAINS = 20;

const hasEntries = (pool: Pool): boolean => pool.stats().size > 0;

// Most pools are empty after a test. One of 0.2.0 cannot tell what it still has to dispose.
const needsDrain = (pool: Pool): boolean => hasEntries(pool) || pool.unfinished?.().length !== 0;

/** Drains until nothing is left, since a build or a `dispose` may use another factory. */
export class Teardown implements Waiting {
  #markEnded!: () => void;
  readonly ended: Promise<void> = new Promise((resolve) => (this.#markEnded = resolve));
  readonly #remains: Remains;
  readonly #order: ClosingOrder;
  readonly #rounds: TeardownRound[] = [];
  readonly #leaks: Error[] = [];
  #drains = 0;
  #isLastDrain = false;
  #timer: Interval | undefined;
  #hasTimedOut = false;

  constructor(
    readonly scope: object,
    remains: Remains,
  ) {
    this.#remains = remains;
    const owner: RoundOwner = {
      isHeld: (pool) => this.#order.isHeld(pool),
      onDrained: (pool) => this.#order.onDrained(pool),
      reportLeak: (message) => this.#reportLeak(message),
    };
    this.#order = new ClosingOrder(remains.test?.calls, (pools) => {
      this.#rounds.push(new TeardownRound(pools, remains, owner));
    });
  }

  /** `onEnd` runs in the same step as the last check, so that no build can come in between. */
  run(onEnd: (hasTimedOut: boolean) => void, timeoutMs = Infinity): Promise<void> {
    const earlier = Array.from(waiting).filter(({ scope }) => scope === this.scope);
    const end = (): void => {
      if (!waiting.delete(this)) return;
      this.#order.stop();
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
    const waited = new Set(this.#rounds);
    // The disposals that this starts have had no time yet, unlike the builds and leases of those pools.
    this.#order.drainRest();
    const described = this.#rounds.flatMap((round) => round.describeOpen(waited.has(round)));
    const open = Array.from(new Set(described));
    const labels = this.#rounds.map((round) => round.describeLabels()).find(Boolean) ?? '';
    const message = `gave up after ${timeoutMs} ms, with ${open.join(' and ') || 'a pool'} still open.${labels} Make it end before the test does, or keep() the factory.`;
    const error = createError('LEAK', this.#remains.subject, message);
    this.#hasTimedOut = true;
    for (const round of this.#rounds) round.giveUp(error, waited.has(round));
    if (!this.#isLastDrain) this.drainOnceMore();
    this.#timer!.stop();
    const giveUp = (): void => this.#rounds.forEach((round) => round.giveUp(error, true));
    this.#timer = startInterval(giveUp, timeoutMs / 10);
    this.#timer.unref();
    return error;
  }

  /** The next test has begun. It gets empty pools, and what it puts there is left alone. */
  drainOnceMore(): void {
    this.#isLastDrain = true;
    this.#order.stop();
    this.#drain(hasEntries);
  }

  onBuilt(): void {
    // The entry is ready only once the pool has taken its instance.
    void Promise.resolve().then(() => this.#rounds.forEach((round) => round.watchLeases()));
  }

  onFollowed(): void {
    for (const round of this.#rounds) round.giveUpIfOverdue();
  }

  onCalled({ test, pool }: Work, callee: Pool, caller: Caller | undefined): void {
    if (pool && test === this.#remains.test) this.#order.onCalled(pool, callee, caller);
  }

  #drainIfRefilled(): void {
    const { pools, fakes } = this.#remains;
    if (this.#isLastDrain) return;
    const hasWork = this.#order.isHolding || pools().some(hasEntries);
    if (!hasWork && !fakes?.dependents().some((it) => !it.handle!.reason())) return;
    // The last drain holds nothing back.
    if (this.#drains === MAX_DRAINS - 1) this.#order.stop();
    if (this.#drains < MAX_DRAINS) return this.#drain(needsDrain);
    this.#reportLeak(
      `pools were filled again after each of ${MAX_DRAINS} drains. Stop the dispose, or the background work, that keeps building.`,
    );
  }

  #drain(matches: (pool: Pool) => boolean): void {
    const pools = this.#remains.pools().filter(matches);
    const { fakes } = this.#remains;
    this.#drains++;
    // In all pools first, or the drain of one would free a slot in another.
    for (const pool of pools.concat(fakes?.pools?.() ?? [])) pool.refuseWaiting?.();
    fakes?.silencePending?.();
    this.#order.start(pools);
  }

  #reportLeak(message: string): Error {
    const error = createError('LEAK', this.#remains.subject, message);
    this.#leaks.push(error);
    return error;
  }
}
