import type { DisposeReason } from '../types.js';
import { Slot, type Entry } from './entry.js';
import { IdleClock } from './idle-clock.js';
import type { Lifetime } from './lifetime.js';
import { WeakHolding } from './weak-holding.js';

type Evict = (entry: Entry, reason: DisposeReason) => void;

/**
 * Settles after the reactions that callers have just put on a promise, and after those of one
 * wrapper around it, such as an async function or `Promise.all`.
 */
export function handover(): Promise<void> {
  return Promise.resolve().then().then();
}

function unlink(slot: Slot): void {
  slot.older.newer = slot.newer;
  slot.newer.older = slot.older;
  slot.older = slot.newer = slot;
}

/**
 * Applies `max`, `idleMs` and `weak`. The entries that may be evicted form a ring in order of use.
 * Pinned and weakly held ones are outside it, so finding the next to evict never searches.
 */
export class Eviction {
  // Not an entry: its `newer` is the oldest slot, and its `older` the newest.
  readonly #ring = new Slot(undefined as never);
  readonly #clock = new IdleClock(() => this.#expire());
  readonly #weakHolding: WeakHolding;
  readonly #evict: Evict;
  #lifetime: Lifetime = {};
  #max = Infinity;
  #idleMs = Infinity;
  #strongCount = 0;
  #isTrimming = false;

  constructor(evict: Evict) {
    this.#evict = evict;
    this.#weakHolding = new WeakHolding((entry) => evict(entry, 'evict'));
  }

  /** Takes on new limits. Every entry must have been added. */
  configure(lifetime: Lifetime, entries: Set<Entry>): void {
    const { max, idleMs, weak } = lifetime;
    this.#clock.stop();
    this.#lifetime = lifetime;
    // `weak` with no other limit holds nothing strongly.
    this.#max = max ?? (weak && !idleMs ? 0 : Infinity);
    this.#idleMs = idleMs ?? Infinity;
    for (const entry of entries) {
      if (!weak && !entry.result && this.#strengthen(entry.slot!)) this.#touch(entry.slot!);
    }
    this.#trim();
    this.#expire();
  }

  add(entry: Entry): void {
    this.#strongCount++;
    this.#touch((entry.slot = new Slot(entry)));
  }

  delete(entry: Entry): void {
    // Only a weakly held entry has no result, and it was counted out when it was weakened.
    if (entry.result) this.#countOut(entry.slot!);
    if (entry.slot!.weak) this.#weakHolding.forget(entry);
    entry.instance = entry.peek();
    entry.slot = undefined;
  }

  /** Records a use, and gives what the call returns: nothing if the instance has been collected. */
  use(entry: Entry): object | undefined {
    const slot = entry.slot!;
    if (entry.result === undefined && !this.#strengthen(slot)) return undefined;
    const { result } = entry;
    if (this.#lifetime.dispose && entry.isAsync) slot.handover = handover();
    if (!slot.isPinned) this.#touch(slot);
    // Weakening does the caller no harm, but any other eviction of its instance would.
    if (this.#strongCount > this.#max) this.#trim(this.#lifetime.weak ? undefined : slot);
    return result;
  }

  pin(slot: Slot): void {
    slot.isPinned = true;
    unlink(slot);
  }

  unpin(slot: Slot): void {
    slot.isPinned = false;
    this.#touch(slot);
    this.#trim();
  }

  #touch(slot: Slot): void {
    const ring = this.#ring;
    slot.older.newer = slot.newer;
    slot.newer.older = slot.older;
    slot.older = ring.older;
    slot.newer = ring;
    ring.older = ring.older.newer = slot;
    if (this.#idleMs < Infinity) {
      slot.usedAt = this.#clock.now();
      this.#clock.wakeAt(ring.newer.usedAt + this.#idleMs);
    }
  }

  #trim(spared?: Slot): void {
    if (this.#isTrimming) return;
    this.#isTrimming = true;
    try {
      // Bounded, because each `dispose` may add another entry.
      for (let left = this.#strongCount; left > 0 && this.#strongCount > this.#max; left--) {
        const oldest = this.#ring.newer === spared ? spared.newer : this.#ring.newer;
        if (oldest === this.#ring) break;
        this.#push(oldest, 'evict');
      }
    } finally {
      this.#isTrimming = false;
    }
  }

  #expire(): void {
    const now = this.#clock.now();
    for (let oldest; this.#idleMs < Infinity && (oldest = this.#ring.newer) !== this.#ring;) {
      const deadline = oldest.usedAt + this.#idleMs;
      if (deadline > now) return this.#clock.wakeAt(deadline);
      this.#push(oldest, 'idle');
    }
  }

  #push(slot: Slot, reason: DisposeReason): void {
    if (this.#lifetime.weak) {
      this.#countOut(slot);
      this.#weakHolding.weaken(slot);
    } else {
      this.#evict(slot.entry, reason);
    }
  }

  #strengthen(slot: Slot): boolean {
    const isAlive = this.#weakHolding.strengthen(slot);
    if (isAlive) this.#strongCount++;
    return isAlive;
  }

  #countOut(slot: Slot): void {
    unlink(slot);
    // A running timer would keep an empty pool from being collected.
    if (--this.#strongCount === 0 && this.#idleMs < Infinity) this.#clock.stop();
  }
}
