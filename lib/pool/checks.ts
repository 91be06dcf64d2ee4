import { isPromise } from '../base/runtime.js';
import { outsideBuild } from '../protocol/outside-build.js';
import { shared, type EntryHandle, type PoolOptions } from '../protocol/protocol.js';
import { now } from '../time/clock.js';
import type { Builds } from './builds.js';
import type { Drains } from './drains/drains.js';
import type { Entry } from './entry.js';
import { asyncIsAliveError } from './errors.js';
import type { Lifecycle } from './lifecycle.js';

const mayHaveOverdueDependency = ({ handle }: Entry): boolean =>
  handle !== undefined && !handle.hasNothingBeneath;

// A function of its own, so that a hit outside a builder makes no closure.
const askOutsideBuild = (isAlive: (instance: object) => unknown, instance: object): unknown =>
  outsideBuild(() => isAlive(instance));

/** Removes what an entry depends on, if that is overdue, and with it the entry. */
function expireDependencies({ layer }: EntryHandle): void {
  layer?.beneath.forEach((expire) => expire());
}

/**
 * Whether an entry may be handed out. Timers and finalizers can be late or lost, so each call removes
 * for itself what is overdue, collected or dead. Each option pays only for its own part.
 */
export class Checks {
  /** Whether any option gives `check` something to do. */
  isNeeded = false;
  /** The clock's reading in the last check, so that a hit reads it once. Unset after any user code. */
  time: number | undefined;
  #hasTimeLimit = false;
  #hasBuildLimit = false;
  readonly #lifecycle: Lifecycle;
  readonly #builds: Builds;
  readonly #drains: Drains;

  constructor(lifecycle: Lifecycle, builds: Builds, drains: Drains) {
    this.#lifecycle = lifecycle;
    this.#builds = builds;
    this.#drains = drains;
  }

  configure({ isAlive, weak, idleMs, maxAgeMs, buildTimeoutMs, maxOpen }: PoolOptions): void {
    this.#hasTimeLimit = Math.min(idleMs, maxAgeMs) < Infinity;
    this.#hasBuildLimit = buildTimeoutMs < Infinity || maxOpen !== undefined;
    this.isNeeded = !!isAlive || weak || this.#hasTimeLimit || this.#hasBuildLimit;
  }

  /**
   * The one check before a caller gets an entry. Gives `undefined` if the entry was not fit, and has
   * been removed. Otherwise it gives the instance or its promise, which spares `weak` a second `deref`.
   */
  check(entry: Entry): object | undefined {
    // Small, so that the engine inlines it.
    return this.isNeeded || mayHaveOverdueDependency(entry) ? this.#run(entry) : entry.result;
  }

  #run(entry: Entry): object | undefined {
    const instance = this.removeStale(entry);
    if (entry.removal !== undefined) return undefined;
    if (instance === undefined) {
      this.#builds.join(entry);
      return entry.result;
    }
    if (this.#lifecycle.lifetime.isAlive === undefined) return instance;
    this.#removeIfDead(entry, instance);
    return entry.removal === undefined ? instance : undefined;
  }

  /**
   * Removes what is overdue or collected, which may include this entry or what it depends on. Gives
   * the entry's instance. Unlike `check`, it does not ask `isAlive`.
   */
  removeStale(entry?: Entry): object | undefined {
    if (this.#hasTimeLimit || (this.#hasBuildLimit && this.#builds.hasDeadlines())) {
      this.#removeOverdue();
    }
    if (this.#lifecycle.lifetime.weak) this.#lifecycle.eviction!.sweep(entry !== undefined);
    // A closed pool has no entry, so it takes a miss to notice the deadline of `close`.
    if (entry === undefined) return void this.#drains.expire();
    if (mayHaveOverdueDependency(entry)) expireDependencies(entry.handle!);
    return entry.isWeak ? this.#removeIfCollected(entry) : entry.value;
  }

  #removeOverdue(): void {
    const time = (this.time = now());
    if (!this.#lifecycle.eviction?.isDue(time) && !this.#builds.isDue(time)) return;
    this.#lifecycle.expire();
    this.#builds.expire();
    this.time = undefined;
  }

  #removeIfCollected(entry: Entry): object | undefined {
    const { instance } = entry;
    if (instance === undefined) this.#lifecycle.remove([entry], 'weak');
    return instance;
  }

  #removeIfDead(entry: Entry, instance: object): void {
    const { isAlive } = this.#lifecycle.lifetime;
    const answer = shared.building ? askOutsideBuild(isAlive!, instance) : isAlive!(instance);
    this.time = undefined;
    if (isPromise(answer)) throw asyncIsAliveError(this.#lifecycle);
    if (!answer) this.#lifecycle.remove([entry], 'isAlive');
  }
}
