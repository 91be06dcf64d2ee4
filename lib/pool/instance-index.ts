import type { Entry } from './entry.js';
import { LinkedList, ListNode } from '../base/linked-list.js';

/** The entries that hold one instance. There are several if a builder gave it for several keys. */
export interface InstanceRecord {
  readonly pooled: LinkedList<Entry>;
  readonly removed: LinkedList<Entry>;
  /** How many builds the pool had started when the instance was last found to be disposed. */
  disposedAt: number;
  wasEvicted: boolean;
}

/** Entries by instance, from the end of their build to the start of their disposal. */
export class InstanceIndex {
  readonly #byInstance = new WeakMap<object, InstanceRecord>();
  readonly #nodes = new Map<Entry, ListNode<Entry>>();

  get(instance: object | undefined): InstanceRecord | undefined {
    return this.#byInstance.get(instance!);
  }

  /** Records that an entry holds its instance, and whether it has been removed. */
  add(entry: Entry): void {
    const { instance } = entry;
    if (!instance) return;
    let record = this.get(instance);
    if (!record) {
      record = {
        pooled: new LinkedList(),
        removed: new LinkedList(),
        disposedAt: 0,
        wasEvicted: false,
      };
      this.#byInstance.set(instance, record);
    }
    const node = this.#nodes.get(entry) ?? new ListNode(entry);
    this.#nodes.set(entry, node);
    (entry.removal ? record.removed : record.pooled).push(node);
  }

  /** Forgets an entry, and gives another that still holds its instance. */
  delete(entry: Entry): Entry | undefined {
    this.#nodes.get(entry)?.unlink();
    this.#nodes.delete(entry);
    const record = this.get(entry.instance);
    return (record?.pooled.next() ?? record?.removed.next())?.item;
  }
}
