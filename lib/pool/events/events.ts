import { logError } from '../../base/log.js';
import { fromHost } from '../../base/runtime.js';
import { inScopeOf, type PoolOptions, type Recipe } from '../../protocol/protocol.js';
import { now } from '../../time/clock.js';
import { runDetached } from '../../time/context.js';
import type { PoolEvent } from '../../types/inspection.js';
import type { Entry, Failure } from '../entry.js';

/** What is known of an entry's build, and of its disposal. A time is unset until it has come. */
interface Timing {
  readonly recipe?: Recipe;
  /** When it began to wait for a slot. */
  waitingSince?: number;
  builderCalledAt?: number;
  disposingSince?: number;
  isBuilt?: boolean;
}

type Details<Event = PoolEvent<unknown[]>> = Event extends unknown ? Omit<Event, 'args'> : never;

/** Turns the moves of entries into calls of `onEvent`. A pool without that option has no such object. */
export class Events {
  readonly #timings = new WeakMap<Entry, Timing>();
  readonly #options: () => PoolOptions;

  /** `pooled` has the entries that were there before a reload brought the option. */
  constructor(options: () => PoolOptions, pooled: Entry[]) {
    this.#options = options;
    for (const entry of pooled) this.#timings.set(entry, { isBuilt: entry.state === 'ready' });
  }

  onWaiting(entry: Entry, recipe: Recipe): void {
    this.#timings.set(entry, { recipe, waitingSince: now() });
  }

  onBuilding(entry: Entry, recipe: Recipe): void {
    this.#timings.set(entry, { builderCalledAt: now(), ...this.#timings.get(entry), recipe });
  }

  /** `started` is another entry if the build was given up, and a new one takes its instance. */
  onBuilt(entry: Entry, started: Entry): void {
    this.#timings.set(entry, { ...this.#timings.get(started), isBuilt: true });
    this.#emit(entry, { type: 'built', ...this.#buildTimes(entry) });
    if (entry.removal) this.onRemoved(entry);
  }

  onFailed(entry: Entry, error: unknown): void {
    this.#emit(entry, { type: 'failed', error, ...this.#buildTimes(entry) });
  }

  onRemoved(entry: Entry): void {
    if (!this.#timings.get(entry)?.isBuilt) return;
    this.#emit(entry, { type: 'removed', cause: entry.removal!.cause });
  }

  onDisposing(entry: Entry): void {
    this.#timings.set(entry, { ...this.#timings.get(entry), disposingSince: now() });
  }

  onDisposed(entry: Entry, failure?: Failure): void {
    const time = now();
    const durationMs = time - (this.#timings.get(entry)?.disposingSince ?? time);
    this.#emit(entry, { type: 'disposed', durationMs, ...(failure && { error: failure.error }) });
  }

  #buildTimes(entry: Entry): { durationMs: number; waitedMs: number } {
    const time = now();
    const { builderCalledAt = time, waitingSince = builderCalledAt } =
      this.#timings.get(entry) ?? {};
    return { durationMs: time - builderCalledAt, waitedMs: builderCalledAt - waitingSince };
  }

  /** In a later microtask, so that the listener finds the pool in order, and may call it. */
  #emit(entry: Entry, details: Details): void {
    const { onEvent, subject } = this.#options();
    const runAsWork = this.#timings.get(entry)?.recipe?.runAsWork;
    const deliver = async (): Promise<void> => {
      try {
        await onEvent!({ ...details, args: entry.args() });
      } catch (error) {
        fromHost(() => logError(`${subject}: onEvent failed.`, error));
      }
    };
    const run = () => (runAsWork ? runAsWork(deliver) : inScopeOf(entry, deliver));
    // An eviction has nothing to do with the request that came across it.
    void runDetached(() => Promise.resolve().then(run));
  }
}
