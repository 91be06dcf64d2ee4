import type { PoolOptions } from '../../protocol/protocol.js';
import type { RemovalCause } from '../../types/inspection.js';
import type { Entry } from '../entry.js';
import { ExpiryQueue } from '../../time/expiry-queue.js';
import { ListNode } from '../../base/linked-list.js';
import { WeakEntries } from './weak.js';

type Remove = (entries: Entry[], cause: RemovalCause) => void;

/**
 * Applies `max`, `idleMs`, `maxAgeMs` and `weak` to the built entries of a pool. A pool without
 * these options has no such object, unless `maxOpen` needs the order of use.
 */
export class Eviction {
  // Only strongly held entries that are not in use, so that finding the next to evict never searches.
  readonly #lru = new ExpiryQueue<Entry>((entries) => this.#evict(entries, 'idleMs'));
  readonly #ages = new ExpiryQueue<Entry>((entries) => this.#remove(entries, 'maxAgeMs'));
  readonly #ageNodes = new Map<Entry, ListNode<Entry>>();
  readonly #remove: Remove;
  #weak: WeakEntries | undefined;
  #isWeak = false;
  #max = Infinity;
  #strongCount = 0;
  #isTrimming = false;

  constructor(remove: Remove) {
    this.#remove = remove;
  }

  /** Takes on new limits. An entry's time under a new limit starts now. */
  configure({ max, idleMs, maxAgeMs, weak }: PoolOptions, entries: Entry[]): void {
    if (weak) this.#weak ??= new WeakEntries((collected) => this.#remove(collected, 'weak'));
    this.#isWeak = weak;
    // `weak` with no other limit holds nothing strongly.
    this.#max = weak && max === Infinity && idleMs === Infinity ? 0 : max;
    this.#lru.setLimit(idleMs);
    this.#ages.setLimit(maxAgeMs);
    for (const entry of entries) {
      if (!entry.instance) continue;
      if (!entry.lruNode) this.add(entry);
      else if (!weak && entry.isWeak) this.#touch(entry);
      this.#startAgeing(entry);
    }
    this.#weak?.removeCollected();
    this.#trim();
  }

  /** Counts an entry whose build has ended. Makes no room: its caller has to get it first. */
  add(entry: Entry): void {
    this.#strongCount++;
    entry.lruNode = new ListNode(entry);
    this.#touch(entry);
    this.#startAgeing(entry);
    // A timer that was cleared gives no sign of it, so each new entry sets it again.
    this.#lru.setTimer();
    this.#ages.setTimer();
  }

  delete(entry: Entry): void {
    if (!entry.isWeak) this.#strongCount--;
    this.#lru.remove(entry.lruNode!);
    entry.lruNode = undefined;
    this.#weak?.forget(entry);
    const age = this.#ageNodes.get(entry);
    if (age) this.#ages.remove(age);
    this.#ageNodes.delete(entry);
  }

  /** Records a use, makes room, and gives what the call returns. */
  use(entry: Entry, time?: number): object {
    this.#touch(entry, time);
    const result = entry.result!;
    if (this.#strongCount > this.#max) this.#trim(entry);
    return result;
  }

  /** Whether a use of a weak entry would only weaken it again, and give its instance as it is. */
  staysWeak(entry: Entry): boolean {
    return this.#max === 0 && !this.#weak!.isAsync(entry);
  }

  /** For an entry whose last lease or pin has gone. */
  release(entry: Entry): void {
    this.#touch(entry);
    if (this.#strongCount > this.#max) this.#trim();
  }

  /** The least recently used entry that has no lease and no dependent. */
  oldestIdle(): Entry | undefined {
    return this.#lru.next()?.item;
  }

  isDue(time: number): boolean {
    return this.#lru.isDue(time) || this.#ages.isDue(time);
  }

  expire(): void {
    this.#ages.expire();
    this.#lru.expire();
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
      for (let left = this.#strongCount; left > 0 && this.#strongCount > this.#max; left--) {
        let oldest = this.#lru.next();
        // Under `weak` the wanted entry may be evicted too, since its caller keeps the instance alive.
        if (oldest?.item === wanted && !this.#isWeak) oldest = oldest && this.#lru.next(oldest);
        if (!oldest) break;
        this.#evict([oldest.item], 'max');
      }
    } finally {
      this.#isTrimming = false;
    }
  }

  #touch(entry: Entry, time?: number): void {
    if (entry.isWeak) {
      this.#weak!.strengthen(entry);
      this.#strongCount++;
    }
    if (entry.isInUse) entry.lruNode!.unlink();
    else this.#lru.renew(entry.lruNode!, time);
  }

  #startAgeing(entry: Entry): void {
    if (this.#ages.ms === Infinity || this.#ageNodes.has(entry)) return;
    const age = new ListNode(entry);
    this.#ageNodes.set(entry, age);
    this.#ages.renew(age);
  }

  #evict(entries: Entry[], cause: RemovalCause): void {
    if (!this.#isWeak) return this.#remove(entries, cause);
    for (const entry of entries) {
      this.#strongCount--;
      this.#lru.remove(entry.lruNode!);
      this.#weak!.weaken(entry);
    }
  }
}
