import { LinkedList, ListNode } from '../../base/linked-list.js';
import { fromHost } from '../../base/runtime.js';
import { dependentsOf } from '../../protocol/dependents.js';
import { sharedSlot } from '../../protocol/protocol.js';
import { ExpiryQueue } from '../../time/expiry-queue.js';
import { Timer } from '../../time/timer.js';
import type { Entry } from '../entry.js';

const POLL_MS = 100;

/** What the slots need of their pool. */
interface Owner {
  /** The least recently used entry that has no lease and no dependent. */
  readonly oldestIdle: () => Entry | undefined;
  readonly evict: (entry: Entry) => void;
  /** Must take these entries out of the queue before it runs any user code. */
  readonly onTimeout: (entries: Entry[]) => void;
}

/** A build that waits for a slot. */
interface Waiter {
  readonly start: () => void;
  /** Its node in the queue. */
  readonly place: ListNode<Entry>;
  /** Its node among those that have yet to evict. */
  readonly turn: ListNode<Entry>;
}

/** For each pool, of any copy, that could evict if only some dependents were idle: its `lookAgain`. */
const blockedPools = sharedSlot('blockedPools', new Set<() => void>());

/** For an entry that may have become idle. What it depends on may then make room in another pool. */
export function wakeBlockedPools({ handle }: Entry): void {
  if (handle?.layer?.uses.size) for (const lookAgain of blockedPools) lookAgain();
}

/** Whether only dependents hold an entry, and all of them, at any depth, are built and have no lease. */
function hasOnlyIdleDependents({ state, removal, leases, handle }: Entry): boolean {
  if (state !== 'ready' || removal || leases > 0) return false;
  // An entry of 0.2.0 cannot tell whether it is leased.
  return dependentsOf([handle!.layer!]).every(
    ({ handle }) => !handle!.isBuilding() && handle!.hasLeases?.() === false,
  );
}

/** A pool from before 0.5.0, whose entries have no `labels`, does not call `wakeBlockedPools`. */
function hasSilentDependents({ handle }: Entry): boolean {
  return dependentsOf([handle!.layer!]).some(({ handle }) => !handle!.labels);
}

/**
 * Applies `maxOpen` and `maxWaitMs`: which entries hold a slot, and which builds wait for one. A pool
 * without `maxOpen` has no such object. `advance` runs after every change.
 */
export class Slots {
  readonly holders = new Set<Entry>();
  // Its timer keeps the process alive, because callers wait for the rejection.
  readonly queue: ExpiryQueue<Entry>;
  readonly #waiters = new Map<Entry, Waiter>();
  readonly #yetToEvict = new LinkedList<Entry>();
  #waitersThatEvicted = 0;
  /** The holders that were evicted for their slots, each with the waiting entry that did it. */
  readonly #evicted = new Map<Entry, Entry | undefined>();
  /** The entries that have dependents, and some that had. */
  readonly #used = new Set<Entry>();
  readonly #owner: Owner;
  #max = Infinity;
  #isAdvancing = false;
  #willLookAgain = false;
  #pollTimer: Timer | undefined;

  /** `open` has the entries that are building, built or closing already. */
  constructor(owner: Owner, open: Entry[]) {
    this.#owner = owner;
    this.queue = new ExpiryQueue(owner.onTimeout, true);
    for (const entry of open) {
      this.holders.add(entry);
      if (entry.handle?.layer?.users.size) this.#used.add(entry);
    }
  }

  get waiting(): number {
    return this.#waiters.size;
  }

  configure(maxOpen: number, maxWaitMs: number): void {
    this.#max = maxOpen;
    this.queue.setLimit(maxWaitMs);
    this.advance();
  }

  /** Gives an entry a slot if one is free, and tells whether it did. */
  take(entry: Entry): boolean {
    const isFree = this.holders.size < this.#max && this.waiting === 0;
    if (isFree) this.holders.add(entry);
    return isFree;
  }

  /** building → waiting → building. Resolves when the entry has a slot, and never if it leaves. */
  wait(entry: Entry): Promise<void> {
    return new Promise((start) => {
      const [place, turn] = [new ListNode(entry), new ListNode(entry)];
      entry.state = 'waiting';
      this.#waiters.set(entry, { start, place, turn });
      this.#yetToEvict.push(turn);
      this.queue.renew(place);
      this.queue.setTimer();
      this.advance();
    });
  }

  /** Takes an entry out of the queue, if it is there. */
  leave(entry: Entry): void {
    const waiter = this.#waiters.get(entry);
    if (!waiter) return;
    this.#waiters.delete(entry);
    this.queue.remove(waiter.place);
    if (!waiter.turn.isLinked) this.#waitersThatEvicted--;
    waiter.turn.unlink();
  }

  /** For an entry that has got a dependent. */
  markUsed(entry: Entry): void {
    this.#used.delete(entry);
    this.#used.add(entry);
  }

  /**
   * For an entry that is done. Its slot goes to the build that evicted it. If the oldest got it, one
   * disposal that hangs would leave each later build waiting for the eviction of the next.
   */
  free(entry: Entry): void {
    const evictor = this.#evicted.get(entry);
    this.#evicted.delete(entry);
    this.#used.delete(entry);
    this.holders.delete(entry);
    if (evictor && this.#waiters.has(evictor) && this.holders.size < this.#max) {
      this.#grant(evictor);
    }
    this.advance();
  }

  /** Hands out the free slots, and lets each build that is still waiting evict once. */
  advance(): void {
    // An eviction may come back here. The loop then sees what has changed.
    if (this.#isAdvancing) return;
    this.#isAdvancing = true;
    try {
      for (;;) {
        const oldest = this.queue.next();
        const idle = this.#needsRoom() && this.#owner.oldestIdle();
        if (oldest && this.holders.size < this.#max) this.#grant(oldest.item);
        else if (idle) this.#evict(idle);
        else break;
      }
    } finally {
      this.#isAdvancing = false;
    }
    if (this.#used.size === 0 && blockedPools.size === 0) return;
    if (this.#used.size > 0 && this.#needsRoom()) {
      blockedPools.add(this.#lookAgain);
      this.#lookAgain();
    } else {
      blockedPools.delete(this.#lookAgain);
    }
  }

  /**
   * Evicts entries together with their idle dependents, in a later microtask. A sync `repo.acquire()`
   * leases only after its build, and a dependent that went at once would be closed before that.
   */
  readonly #lookAgain = (): void => {
    if (this.#willLookAgain) return;
    this.#willLookAgain = true;
    void Promise.resolve().then(() => {
      this.#willLookAgain = false;
      for (const entry of this.#used) {
        if (!this.#needsRoom()) break;
        if (entry.pins === 0) this.#used.delete(entry);
        else if (hasOnlyIdleDependents(entry)) this.#evict(entry);
      }
      this.#pollTimer?.stop();
      const mustPoll = this.#needsRoom() && Array.from(this.#used).some(hasSilentDependents);
      this.#pollTimer = mustPoll
        ? fromHost(() => new Timer(this.#lookAgain, POLL_MS, false))
        : undefined;
    });
  };

  #needsRoom(): boolean {
    return this.#yetToEvict.next() !== undefined || this.#hasSurplus();
  }

  /** Whether a reload has lowered the cap by more than the evictions so far will free. */
  #hasSurplus(): boolean {
    return this.holders.size - this.#evicted.size + this.#waitersThatEvicted > this.#max;
  }

  #evict(entry: Entry): void {
    const turn = this.#hasSurplus() ? undefined : this.#yetToEvict.next();
    if (turn) this.#waitersThatEvicted++;
    turn?.unlink();
    this.#evicted.set(entry, turn?.item);
    this.#owner.evict(entry);
  }

  #grant(entry: Entry): void {
    const { start } = this.#waiters.get(entry)!;
    this.leave(entry);
    this.holders.add(entry);
    entry.state = 'building';
    start();
  }
}
