import { LinkedList, ListNode } from '../../base/linked-list.js';
import { ExpiryQueue } from '../../time/expiry-queue.js';
import type { Entry } from '../entry.js';
import { UsedEntries } from './used-entries.js';

// A close counts as slow after a tenth of `maxWaitMs`, or after this long if that is sooner.
const SLOW_CLOSE_MS = 3000;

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
  /** Its node in `#yetToEvict`, then in `#awaitingClose`, then in `#toEvictAgain`, and then in none. */
  readonly turn: ListNode<Entry>;
  hasEvicted: boolean;
}

/**
 * Applies `maxOpen` and `maxWaitMs`: which entries hold a slot, and which builds wait for one. A pool
 * without `maxOpen` has no such object. `#advance` runs after every change.
 */
export class Slots {
  readonly holders = new Set<Entry>();
  readonly #waiters = new Map<Entry, Waiter>();
  // The timers of both queues keep the process alive, because callers are waiting.
  readonly #queue: ExpiryQueue<Entry>;
  readonly #yetToEvict = new LinkedList<Entry>();
  readonly #awaitingClose = new ExpiryQueue<Entry>((slow) => this.#allowSecondEviction(slow), true);
  readonly #toEvictAgain = new LinkedList<Entry>();
  #waitersThatEvicted = 0;
  /** The holders that were evicted for their slots, each with the waiting entry that did it. */
  readonly #evicted = new Map<Entry, Entry | undefined>();
  readonly #used = new UsedEntries(() => this.#evictUsedSoon());
  readonly #owner: Owner;
  #max = Infinity;
  #isAdvancing = false;
  #willEvictUsed = false;

  /** `open` has the entries that are building, built or closing already. */
  constructor(owner: Owner, open: Entry[]) {
    this.#owner = owner;
    this.#queue = new ExpiryQueue(owner.onTimeout, true);
    for (const entry of open) {
      this.holders.add(entry);
      if (entry.dependents > 0) this.#used.add(entry);
    }
  }

  get waiting(): number {
    return this.#waiters.size;
  }

  configure(maxOpen: number, maxWaitMs: number): void {
    this.#max = maxOpen;
    this.#queue.setLimit(maxWaitMs);
    this.#awaitingClose.setLimit(Math.min(maxWaitMs / 10, SLOW_CLOSE_MS));
    this.#advance();
  }

  /** Whether a waiting build can become overdue, or get a second eviction. */
  hasDeadlines(): boolean {
    return this.#queue.isRunning() || this.#awaitingClose.isRunning();
  }

  isDue(time: number): boolean {
    return this.#queue.isDue(time) || this.#awaitingClose.isDue(time);
  }

  expire(): void {
    this.#queue.expire();
    this.#awaitingClose.expire();
  }

  setTimers(): void {
    this.#queue.setTimer();
    this.#awaitingClose.setTimer();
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
      this.#waiters.set(entry, { start, place, turn, hasEvicted: false });
      this.#yetToEvict.push(turn);
      this.#queue.renew(place);
      this.setTimers();
      this.#advance();
    });
  }

  /** Takes an entry out of the queue, if it is there. */
  leave(entry: Entry): void {
    const waiter = this.#waiters.get(entry);
    if (!waiter) return;
    this.#waiters.delete(entry);
    this.#queue.remove(waiter.place);
    this.#awaitingClose.remove(waiter.turn);
    if (waiter.hasEvicted) this.#waitersThatEvicted--;
  }

  /** For an entry that has got a dependent. */
  onUsed(entry: Entry): void {
    this.#used.add(entry);
  }

  /** For an entry whose build or last lease has ended, or that has lost a dependent. */
  onIdle(entry: Entry): void {
    if (entry.dependents > 0) this.#used.add(entry);
    this.#advance();
  }

  /**
   * For an entry that is done. Its slot goes to the build that evicted it. If the oldest got it, one
   * disposal that hangs would leave each later build waiting for the eviction of the next.
   */
  free(entry: Entry): void {
    const evictor = this.#evicted.get(entry);
    const waiter = evictor && this.#waiters.get(evictor);
    this.#evicted.delete(entry);
    this.#used.delete(entry);
    this.holders.delete(entry);
    if (waiter && this.holders.size < this.#max) this.#grant(evictor);
    // A reload has lowered the cap. The close has ended all the same, so it earns no second eviction.
    else if (waiter) this.#awaitingClose.remove(waiter.turn);
    this.#advance();
  }

  /** Hands out the free slots, and lets the builds that are still waiting evict in turn. */
  #advance(): void {
    // An eviction may come back here. The loop then sees what has changed.
    if (this.#isAdvancing) return;
    this.#isAdvancing = true;
    try {
      for (;;) {
        const oldest = this.#queue.next();
        const idle = this.#needsRoom() && this.#owner.oldestIdle();
        if (oldest && this.holders.size < this.#max) this.#grant(oldest.item);
        else if (idle) this.#evict(idle);
        else break;
      }
    } finally {
      this.#isAdvancing = false;
    }
    this.#evictUsedSoon();
  }

  /**
   * Evicts entries together with their idle dependents, in a later microtask. A sync `repo.acquire()`
   * leases only after its build, and a dependent that went at once would be closed before that.
   */
  #evictUsedSoon(): void {
    if (!this.#needsRoom()) return this.#used.stopWaitingForOlderCopies();
    if (this.#willEvictUsed || !this.#used.hasCandidates) return;
    this.#willEvictUsed = true;
    void Promise.resolve().then(() => {
      this.#willEvictUsed = false;
      for (let entry; this.#needsRoom() && (entry = this.#used.takeEvictable());)
        this.#evict(entry);
    });
  }

  #allowSecondEviction(entries: Entry[]): void {
    for (const entry of entries) this.#toEvictAgain.push(this.#waiters.get(entry)!.turn);
    this.#advance();
  }

  /** A build that has evicted is older than any that has not. */
  #nextTurn(): ListNode<Entry> | undefined {
    return this.#toEvictAgain.next() ?? this.#yetToEvict.next();
  }

  #needsRoom(): boolean {
    return this.#nextTurn() !== undefined || this.#hasSurplus();
  }

  /** Whether a reload has lowered the cap by more than the evictions so far will free. */
  #hasSurplus(): boolean {
    return this.holders.size - this.#evicted.size + this.#waitersThatEvicted > this.#max;
  }

  #evict(entry: Entry): void {
    const evictor = this.#hasSurplus() ? undefined : this.#nextTurn()!.item;
    if (evictor) this.#useTurn(this.#waiters.get(evictor)!);
    this.#evicted.set(entry, evictor);
    this.#owner.evict(entry);
  }

  #useTurn(waiter: Waiter): void {
    // Never a third, or closes that are merely slow would empty the pool.
    if (waiter.hasEvicted) return waiter.turn.unlink();
    waiter.hasEvicted = true;
    this.#waitersThatEvicted++;
    this.#awaitingClose.renew(waiter.turn);
  }

  #grant(entry: Entry): void {
    const { start } = this.#waiters.get(entry)!;
    this.leave(entry);
    this.holders.add(entry);
    entry.state = 'building';
    start();
  }
}
