import type { Entry } from './entry.js';
import { KeyIndex } from './key-index.js';

/** The entries that are removed, and not yet done. Those of one key are in the order of their builds. */
export class RemovedEntries {
  readonly #byKey = new KeyIndex<{ readonly key: unknown; readonly entries: Set<Entry> }>();

  all(): Entry[] {
    return Array.from(this.#byKey.all.values()).flatMap(({ entries }) => Array.from(entries));
  }

  /** Those that came before an entry, which may be pooled or removed, and have its key. */
  before(entry: Entry): Entry[] {
    const sameKey = Array.from(this.#byKey.get(entry.key)?.entries ?? []);
    return entry.removal ? sameKey.slice(0, sameKey.indexOf(entry)) : sameKey;
  }

  add(entry: Entry): void {
    let sameKey = this.#byKey.get(entry.key);
    if (!sameKey) this.#byKey.add((sameKey = { key: entry.key, entries: new Set() }));
    sameKey.entries.add(entry);
  }

  delete(entry: Entry): void {
    const sameKey = this.#byKey.get(entry.key)!;
    sameKey.entries.delete(entry);
    if (sameKey.entries.size === 0) this.#byKey.delete(sameKey);
  }
}
