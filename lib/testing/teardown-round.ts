import { removeWithDependents } from '../dependencies/node.js';
import type { DependencyNode, EntryHandle, Pool } from '../protocol/protocol.js';
import { warn } from '../warnings/warn.js';
import { claimIfKept, workOf } from './context.js';
import { Leftovers, type Stuck } from './leftovers.js';
import { warnedPools, type ScopeFakes, type Test } from './protocol.js';
import { startInterval, type Interval } from './real-interval.js';
import { realPoolOf } from './stand-ins.js';

/** Below the five seconds that test runners commonly allow, so that our message is the one shown. */
export const GRACE_MS = 2000;

/** What a test, or a scope, leaves to be drained. A scope of an older copy has only pools. */
export interface Remains {
  /** `resetAll` or `isolate`. */
  readonly subject: string;
  readonly pools: () => Pool[];
  readonly fakes?: ScopeFakes;
  readonly test?: Test;
}

/** What a round needs of its teardown. */
export interface RoundOwner {
  /** Whether a pool has to wait for a later round. */
  isHeld(pool: Pool): boolean;
  onDrained(pool: Pool): void;
  reportLeak(message: string): Error;
}

const failuresOf = (pool: Pool): Promise<unknown[]> =>
  pool.drain().then(
    () => [],
    ({ errors }: AggregateError) => errors as unknown[],
  );

const activityOf = (handle: EntryHandle): string => (handle.isBuilding() ? 'build' : 'disposal');

/** One round of a `Teardown`: drains some of what a test has left, and watches until it is gone. */
export class TeardownRound {
  /** The errors of its disposals, once all have ended. */
  readonly failures: Promise<unknown[]>;
  readonly #remains: Remains;
  #leftovers: Leftovers;
  readonly #owner: RoundOwner;
  /** It keeps the process alive until its first tick. */
  readonly #graceTimer = startInterval(() => this.#onGraceOver(), GRACE_MS);
  #leaseTimer: Interval | undefined;
  #isOverdue = false;
  #stopWaitingForKept!: () => void;

  constructor(pools: Pool[], remains: Remains, owner: RoundOwner) {
    const { fakes, test } = remains;
    this.#remains = remains;
    this.#owner = owner;
    const drains = pools.map((pool) => failuresOf(pool).finally(() => owner.onDrained(pool)));
    const isDue = (node: DependencyNode): boolean => {
      const pool = workOf(node)?.pool;
      return !pool || !owner.isHeld(pool);
    };
    // The fakes themselves stay, for the disposals to call.
    const onFakes = fakes?.dependents().filter(isDue) ?? [];
    for (const node of onFakes) claimIfKept(node, test!);
    removeWithDependents(onFakes);
    fakes?.abandonPending();
    this.#leftovers = new Leftovers(pools, onFakes);
    if (test) for (const node of this.#leftovers.nodes()) claimIfKept(node, test);
    this.failures = this.#wait(drains);
    this.watchLeases();
  }

  async #wait(drains: Promise<unknown[]>[]): Promise<unknown[]> {
    const disposals = this.#leftovers.keptOnFakes.map(async (handle) => handle.whenDone?.());
    await new Promise<unknown>((resolve) => {
      this.#stopWaitingForKept = () => resolve(undefined);
      void Promise.all(disposals).then(resolve);
    });
    const failures = await Promise.all(drains);
    this.#graceTimer.stop();
    this.#leaseTimer?.stop();
    this.#leftovers = new Leftovers([], []);
    return failures.flat();
  }

  #onGraceOver(): void {
    this.#graceTimer.unref();
    this.#isOverdue = true;
    // The real build that was waiting for one may have timed out since.
    this.#remains.fakes?.abandonPending();
    // The leases of a kept instance are no leak, and may last as long as the suite.
    if (this.#leftovers.keptOnFakes.some((it) => it.hasLeases?.())) this.#stopWaitingForKept();
    for (const { handle, pool } of this.#leftovers.stuck()) {
      if (!pool || warnedPools.has(realPoolOf(pool))) continue;
      warnedPools.add(realPoolOf(pool));
      const message = `${this.#remains.subject} has waited ${GRACE_MS} ms for a ${activityOf(handle)}. Make it end before the test does, or keep() the factory.`;
      warn({ subject: handle.subject, warned: new Set() }, 'MULTITON_SLOW_RESET', message);
    }
  }

  /** A forgotten lease would hang the test run, so it is ended. This timer keeps the process alive. */
  watchLeases(): void {
    const leased = this.#leaseTimer ? [] : this.#leftovers.leased();
    if (leased.length === 0) return;
    this.#leaseTimer = startInterval(() => {
      this.#leaseTimer?.stop();
      this.#leaseTimer = undefined;
      const labels = this.describeLabels();
      for (const { subject, endLeases } of leased) {
        if (!endLeases()) continue;
        this.#owner.reportLeak(
          `a lease of ${subject} was still open after ${GRACE_MS} ms, and was ended.${labels} Release it in a finally.`,
        );
      }
      this.watchLeases();
    }, GRACE_MS);
  }

  /** What it is still waiting for, in the words of an error. */
  describeOpen(withDisposals: boolean): string[] {
    return [
      ...this.#stuck(withDisposals).map(
        ({ handle }) => `a ${activityOf(handle)} of ${handle.subject}`,
      ),
      ...this.#leftovers.leased().map(({ subject }) => `a lease of ${subject}`),
    ];
  }

  describeLabels(): string {
    return this.#leftovers.describeLabels();
  }

  /** Stops waiting for the builds and disposals that are under way, and ends the leases. */
  giveUp(reason: Error, withDisposals: boolean): void {
    const [stuck, leased] = [this.#stuck(withDisposals), this.#leftovers.leased()];
    for (const { giveUp } of stuck) giveUp(reason);
    for (const { endLeases } of leased) endLeases();
    this.#stopWaitingForKept();
  }

  #stuck(withDisposals: boolean): Stuck[] {
    return this.#leftovers.stuck().filter(({ handle }) => withDisposals || handle.isBuilding());
  }

  giveUpIfOverdue(): void {
    const stuck = this.#isOverdue ? this.#leftovers.stuck() : [];
    if (stuck.length === 0) return;
    const subjects = Array.from(new Set(stuck.map(({ handle }) => handle.subject)));
    const error = this.#owner.reportLeak(
      `a build or disposal of ${subjects.join(' and ')} was still pending after ${GRACE_MS} ms, and a later resetAll gave it up.${this.describeLabels()} Make it end before the test does.`,
    );
    for (const { giveUp } of stuck) giveUp(error);
  }
}
