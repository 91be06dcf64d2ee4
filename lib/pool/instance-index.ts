import type { Entry } from './entry.js';
import { Link, Ring } from './linked-list.js';

/** The entries that hold one instance. There are several if a builder gave it for several keys. */
export interface Ownership {
  readonly pooled: Ring<Entry>;
  readonly removed: Ring<Entry>;
  /** How many builds the pool had started when the instance was last found to be disposed. */
  disposedAt: number;
  wasEvicted: boolean;
}

/** Entries by instance, from the end of their build to the start of their disposal. */
export class Owners {
  readonly #byInstance = new WeakMap<object, Ownership>();
  readonly #links = new Map<Entry, Link<Entry>>();

  of(instance: object | undefined): Ownership | undefined {
    return this.#byInstance.get(instance!);
  }

  /** Records that an entry holds its instance, and whether it has been removed. */
  file(entry: Entry): void {
    const { instance } = entry;
    if (!instance) return;
    let ownership = this.of(instance);
    if (!ownership) {
      ownership = { pooled: new Ring(), removed: new Ring(), disposedAt: 0, wasEvicted: false };
      this.#byInstance.set(instance, ownership);
    }
    const link = this.#links.get(entry) ?? new Link(entry);
    this.#links.set(entry, link);
    (entry.exit ? ownership.removed : ownership.pooled).push(link);
  }

  /** Forgets an entry, and gives another that still holds its instance. */
  forget(entry: Entry): Entry | undefined {
    this.#links.get(entry)?.unlink();
    this.#links.delete(entry);
    const ownership = this.of(entry.instance);
    return (ownership?.pooled.next() ?? ownership?.removed.next())?.item;
  }
}
