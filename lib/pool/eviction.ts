import type { Lifetime } from '../protocol.js';
import type { DisposeReason } from '../types/factory.js';
import { Expiry } from './expiry-queue.js';
import type { Entry } from './entry.js';
import { Link } from './linked-list.js';
import { WeakEntries } from './weak.js';

type Remove = (entries: Entry[], reason: DisposeReason) => void;

/**
 * Applies `max`, `idleMs`, `maxAgeMs` and `weak` to the built entries of a pool. A pool without
 * these options has no such object.
 */
export class Eviction {
  // Only live entries that nothing holds, so that finding the next to evict never searches.
  readonly #recent = new Expiry<Entry>((entries) => this.#evict(entries, 'idle'));
  readonly #ages = new Expiry<Entry>((entries) => this.#remove(entries, 'evict'));
  readonly #ageLinks = new Map<Entry, Link<Entry>>();
  readonly #remove: Remove;
  #weak: WeakEntries | undefined;
  #isWeak = false;
  #max = Infinity;
  #liveCount = 0;
  #isTrimming = false;

  constructor(remove: Remove) {
    this.#remove = remove;
  }

  /** Takes on new limits. A term that did not count before starts now. */
  configure({ max, idleMs, maxAgeMs, weak }: Lifetime, entries: Entry[]): void {
    const untimed = this.#recent.ms === Infinity ? this.#recent.items() : [];
    if (weak) this.#weak ??= new WeakEntries((collected) => this.#remove(collected, 'evict'));
    this.#isWeak = weak;
    // `weak` with no other limit holds nothing strongly.
    this.#max = weak && max === Infinity && idleMs === Infinity ? 0 : max;
    this.#recent.ms = idleMs;
    this.#ages.ms = maxAgeMs;
    for (const entry of untimed) this.#touch(entry);
    for (const entry of entries) {
      if (!entry.instance) continue;
      if (!entry.place) this.add(entry);
      else if (!weak && entry.isWeak) this.#touch(entry);
      this.#startAgeing(entry);
    }
    this.#recent.setTimer();
    this.#ages.setTimer();
    this.#weak?.removeCollected();
    this.#trim();
  }

  /** Counts an entry whose build has ended. Makes no room: its caller has to get it first. */
  add(entry: Entry): void {
    this.#liveCount++;
    entry.place = new Link(entry);
    this.#touch(entry);
    this.#startAgeing(entry);
    // A timer that was cleared gives no sign of it, so each new entry sets it again.
    this.#recent.setTimer();
    this.#ages.setTimer();
  }

  delete(entry: Entry): void {
    if (!entry.isWeak) this.#liveCount--;
    this.#recent.remove(entry.place!);
    entry.place = undefined;
    this.#weak?.forget(entry);
    const age = this.#ageLinks.get(entry);
    if (age) this.#ages.remove(age);
    this.#ageLinks.delete(entry);
  }

  /** Records a use, makes room, and gives what the call returns. */
  use(entry: Entry): object {
    this.#touch(entry);
    const result = entry.result!;
    if (this.#liveCount > this.#max) this.#trim(entry);
    return result;
  }

  /** For an entry that nothing holds any longer. */
  release(entry: Entry): void {
    this.#touch(entry);
    if (this.#liveCount > this.#max) this.#trim();
  }

  expire(): void {
    this.#ages.expire();
    this.#recent.expire();
  }

  sweep(isHit: boolean): void {
    this.#weak?.sweep(isHit);
  }

  /** Evicts down to `max`, but never takes from a caller the entry that it is about to get. */
  #trim(wanted?: Entry): void {
    if (this.#isTrimming) return;
    this.#isTrimming = true;
    try {
      // Bounded, because each `dispose` may add another entry.
      for (let left = this.#liveCount; left > 0 && this.#liveCount > this.#max; left--) {
        let oldest = this.#recent.next();
        // Weakening does the caller no harm.
        if (oldest?.item === wanted && !this.#isWeak) oldest = oldest && this.#recent.next(oldest);
        if (!oldest) break;
        this.#evict([oldest.item], 'evict');
      }
    } finally {
      this.#isTrimming = false;
    }
  }

  #touch(entry: Entry): void {
    if (entry.isWeak) {
      this.#weak!.strengthen(entry);
      this.#liveCount++;
    }
    if (entry.isInUse) entry.place!.unlink();
    else this.#recent.renew(entry.place!);
  }

  #startAgeing(entry: Entry): void {
    if (this.#ages.ms === Infinity || this.#ageLinks.has(entry)) return;
    const age = new Link(entry);
    this.#ageLinks.set(entry, age);
    this.#ages.renew(age);
  }

  #evict(entries: Entry[], reason: DisposeReason): void {
    if (!this.#isWeak) return this.#remove(entries, reason);
    for (const entry of entries) {
      this.#liveCount--;
      this.#recent.remove(entry.place!);
      this.#weak!.weaken(entry);
    }
  }
}
