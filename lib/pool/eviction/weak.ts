import { fromHost } from '../../base/runtime.js';
import { runDetached } from '../../time/context.js';
import type { Entry } from '../entry.js';

// How many entries a sweep may check for each call since the last one.
const CHECKS_PER_CALL = 8;

/** Moves entries between strong and weak holding, and finds those that have been collected. */
export class WeakEntries {
  // An entry keeps its reference when it is held strongly again, as it is at every hit.
  readonly #refs = new Map<Entry, WeakRef<object>>();
  #async: WeakSet<Entry> | undefined;
  readonly #onCollected: (entries: Entry[]) => void;
  // A bonus. Not every runtime has one, and V8 can stall all of them for good.
  readonly #finalizer: FinalizationRegistry<Entry> | undefined;
  #credit = 0;
  #creditPerHit = CHECKS_PER_CALL;

  constructor(onCollected: (entries: Entry[]) => void) {
    this.#onCollected = onCollected;
    this.#finalizer = fromHost(() => new FinalizationRegistry((entry) => onCollected([entry])));
  }

  weaken(entry: Entry): void {
    let ref = this.#refs.get(entry);
    if (!ref) {
      this.#refs.set(entry, (ref = new WeakRef(entry.value!)));
      if (entry.isAsync) (this.#async ??= new WeakSet()).add(entry);
      this.#finalizer?.register(entry.value!, entry, entry);
    }
    entry.isWeak = true;
    entry.value = ref;
    // A settled promise holds its value, so it has to go as well.
    entry.result = undefined;
  }

  /** For an entry whose instance is still there. */
  strengthen(entry: Entry): void {
    const instance = (entry.value = entry.instance!);
    entry.isWeak = false;
    entry.result = this.isAsync(entry) ? runDetached(() => Promise.resolve(instance)) : instance;
  }

  isAsync(entry: Entry): boolean {
    return !!this.#async?.has(entry);
  }

  forget(entry: Entry): void {
    if (this.#refs.delete(entry)) this.#finalizer?.unregister(entry);
  }

  /**
   * Now and then, checks all entries. Each call earns a credit of 8 checks, so a pool of 8,000 is
   * swept at every 1,000th call, and the cost per call is the same at any size.
   */
  sweep(isHit: boolean): void {
    const { size } = this.#refs;
    if (size === 0 || (this.#credit += isHit ? this.#creditPerHit : CHECKS_PER_CALL) < size) return;
    this.#credit = 0;
    // Looking at an instance saves it from a collection that is under way. Hits, which add no
    // entry, therefore check ever more rarely while they find nothing.
    if (this.removeCollected()) this.#creditPerHit = CHECKS_PER_CALL;
    else if (isHit) this.#creditPerHit /= 2;
  }

  /** Returns whether there were any. */
  removeCollected(): boolean {
    const collected = Array.from(this.#refs.keys()).filter((entry) => !entry.instance);
    this.#onCollected(collected);
    return collected.length > 0;
  }
}
