// Which entries the cap could evict together with their dependents. A search that finds a busy
// dependent leaves a listener on it, so nothing is searched again until that dependent is idle.
import { LinkedList, ListNode } from '../../base/linked-list.js';
import { fromHost } from '../../base/runtime.js';
import { blockedPools } from '../../protocol/idle.js';
import type { DependencyNode, EntryHandle } from '../../protocol/protocol.js';
import { Timer } from '../../time/timer.js';
import type { Entry } from '../entry.js';

const POLL_MS = 100;

// An entry of 0.2.0 cannot tell whether it is leased.
const isBusy = (handle: EntryHandle): boolean =>
  handle.isBuilding() || handle.hasLeases?.() !== false;

/**
 * The dependents of a node, but for those behind a busy one. Only a busy dependent can lose its edge,
 * and it then tells its listeners. One behind it would go on building, and tell nobody.
 */
function nearestDependents({ users }: DependencyNode): EntryHandle[] {
  const found = new Set(users);
  for (const { handle, users } of found) {
    if (!isBusy(handle!)) for (const dependent of users) found.add(dependent);
  }
  return Array.from(found, ({ handle }) => handle!);
}

/** An entry that has had a dependent. */
interface Used {
  readonly node: ListNode<Entry>;
  readonly onDependentIdle: () => void;
}

/** The entries of one capped pool that have dependents. */
export class UsedEntries {
  readonly #byEntry = new Map<Entry, Used>();
  /** Those that may be evictable. Each of the others is busy, or has a dependent that is. */
  readonly #candidates = new LinkedList<Entry>();
  /** Those whose busy dependent is in the pool of an older copy. Only these are searched repeatedly. */
  readonly #behindOlderCopy = new Set<Entry>();
  readonly #onCandidate: () => void;
  #pollTimer: Timer | undefined;

  /** `onCandidate` is called when a dependent's change has made one, and must run no user code. */
  constructor(onCandidate: () => void) {
    this.#onCandidate = onCandidate;
  }

  get hasCandidates(): boolean {
    return !this.#candidates.isEmpty;
  }

  /** For an entry that has got a dependent, or has dependents and may have become idle itself. */
  add(entry: Entry): void {
    let used = this.#byEntry.get(entry);
    if (!used) {
      const onDependentIdle = (): void => {
        if (!this.#byEntry.has(entry)) return;
        this.add(entry);
        this.#onCandidate();
      };
      this.#byEntry.set(entry, (used = { node: new ListNode(entry), onDependentIdle }));
    }
    this.#candidates.push(used.node);
  }

  /** For an entry that is done. */
  delete(entry: Entry): void {
    this.#byEntry.get(entry)?.node.unlink();
    this.#byEntry.delete(entry);
    this.#behindOlderCopy.delete(entry);
  }

  /** An entry with no lease whose dependents, at any depth, are all built and have no lease. */
  takeEvictable(): Entry | undefined {
    for (let node; (node = this.#candidates.next());) {
      const entry = node.item;
      node.unlink();
      if (entry.state !== 'ready' || entry.removal || entry.leases > 0) continue;
      const dependents = nearestDependents(entry.handle!.layer!);
      // The newest, since it is likely to be the last that becomes idle.
      const busy = dependents.findLast(isBusy);
      if (!busy) return entry;
      if (busy.notifiesIdle) this.#listenTo(busy, entry);
      else this.#waitForOlderCopy(busy, dependents, entry);
    }
    return undefined;
  }

  /** For when no room is needed. The shared set and the timer would keep the pool alive. */
  stopWaitingForOlderCopies(): void {
    if (blockedPools.size === 0 || !blockedPools.delete(this.#searchAgain)) return;
    this.#pollTimer?.stop();
    this.#pollTimer = undefined;
    for (const entry of this.#behindOlderCopy) this.add(entry);
    this.#behindOlderCopy.clear();
  }

  #listenTo(dependent: EntryHandle, entry: Entry): void {
    (dependent.idleListeners ??= new Set()).add(this.#byEntry.get(entry)!.onDependentIdle);
  }

  #waitForOlderCopy(busy: EntryHandle, dependents: EntryHandle[], entry: Entry): void {
    this.#behindOlderCopy.add(entry);
    blockedPools.add(this.#searchAgain);
    // A build of 0.5.0 that fails tells only the entries that it used.
    for (const other of dependents) if (other.notifiesIdle) this.#listenTo(other, entry);
    // A pool from before 0.5.0, whose entries have no `labels`, tells nobody.
    if (busy.labels) return;
    this.#pollTimer ??= fromHost(() => new Timer(this.#searchAgain, POLL_MS, false));
  }

  readonly #searchAgain = (): void => {
    this.stopWaitingForOlderCopies();
    this.#onCandidate();
  };
}
