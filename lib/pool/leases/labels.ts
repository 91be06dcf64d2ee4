import { LinkedList, ListNode } from '../../base/linked-list.js';
import { withDependents } from '../../protocol/dependents.js';
import type { EntryHandle, Label } from '../../protocol/protocol.js';
import { now } from '../../time/clock.js';
import type { Entry } from '../entry.js';

const MOST_NAMED = 3;

/** The labels of a pool's open leases. Only a lease with a label reads the clock. */
export class Labels {
  readonly #byEntry = new WeakMap<Entry, LinkedList<string>>();

  /** Records a label until the result, which also calls `release`, is called. */
  add(entry: Entry, label: string, release: () => void): () => void {
    const node = new ListNode(label);
    let labels = this.#byEntry.get(entry);
    if (!labels) this.#byEntry.set(entry, (labels = new LinkedList()));
    node.startedAt = now();
    labels.push(node);
    return () => (node.unlink(), release());
  }

  /** Oldest first. */
  of(entry: Entry): Label[] {
    const found: Label[] = [];
    const labels = entry.leases > 0 ? this.#byEntry.get(entry) : undefined;
    for (let node = labels?.next(); node; node = labels!.next(node)) {
      found.push({ label: node.item, ageMs: now() - node.startedAt });
    }
    return found;
  }
}

/** For an error: a sentence on the oldest labelled leases of these entries and their dependents, if any. */
export function describeLabels(handles: EntryHandle[]): string {
  const oldest = withDependents(handles)
    .flatMap((handle) => handle.labels?.() ?? [])
    .sort((one, other) => other.ageMs - one.ageMs)
    .slice(0, MOST_NAMED)
    .map(({ label, ageMs }) => `${JSON.stringify(label)} (${Math.round(ageMs)} ms)`);
  return oldest.length > 0 ? ` Oldest leases: ${oldest.join(', ')}.` : '';
}
