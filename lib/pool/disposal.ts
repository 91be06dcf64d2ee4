import type { DisposeReason } from '../types.js';
import { isObject } from '../runtime.js';
import type { Entries } from './entries.js';
import type { Entry } from './entry.js';
import type { Lifetime } from './lifetime.js';

interface Departure {
  readonly reason: DisposeReason;
  /** The drains that wait for it, and that take its failure. */
  readonly drains: ((failures: unknown[]) => void)[];
  hasStarted: boolean;
}

/** Sees removed entries out: each is disposed once, when nothing holds it any longer. */
export class Disposal {
  lifetime: Lifetime = {};
  /** How many leases and pending builds hold each entry. */
  readonly holds = new Map<Entry, number>();
  readonly #departures = new Map<Entry, Departure>();
  readonly #entries: Entries;
  #callsOnStack = 0;

  constructor(entries: Entries) {
    this.#entries = entries;
  }

  /** Records that an entry has been removed. Runs no user code: `proceed` does. */
  depart(entry: Entry, reason: DisposeReason): void {
    this.#departures.set(entry, { reason, drains: [], hasStarted: false });
  }

  /** Disposes of an entry if it has departed and nothing holds it. Never throws or rejects. */
  async proceed(entry: Entry): Promise<void> {
    const departure = this.#departures.get(entry);
    if (!departure || departure.hasStarted || this.holds.has(entry)) return;
    departure.hasStarted = true;
    const { instance } = entry;
    const failures: unknown[] = [];
    try {
      if (instance && this.#entries.disown(entry, instance)) {
        const outcome = this.#dispose(instance, departure.reason);
        // Without a promise to wait for, the entry is freed before the removal returns.
        if (isObject(outcome)) await (outcome as Promise<unknown>);
      }
    } catch (error) {
      failures.push(error);
    }
    this.#departures.delete(entry);
    for (const drain of departure.drains) drain(failures);
    if (failures.length > 0 && departure.drains.length === 0) {
      try {
        // The default leaves the instance out of the log, since it holds its arguments.
        const { onDisposeError = (error) => console.error(error) } = this.lifetime;
        await onDisposeError(failures[0], instance!);
      } catch (error) {
        console.error(failures[0], error);
      }
    }
  }

  /** Waits for every entry that has departed so far, and gives the failures. */
  async finished(): Promise<unknown[]> {
    // A `dispose` that drains its own pool would otherwise wait for itself.
    if (this.#callsOnStack > 0) return [];
    const outcomes = [...this.#departures.values()].map(
      ({ drains }) => new Promise<unknown[]>((resolve) => drains.push(resolve)),
    );
    return (await Promise.all(outcomes)).flat();
  }

  #dispose(instance: object, reason: DisposeReason): unknown {
    const { dispose } = this.lifetime;
    this.#callsOnStack++;
    try {
      return dispose?.(instance, reason);
    } finally {
      this.#callsOnStack--;
    }
  }
}
