import type { Entry, Slot } from './entry.js';

/** Moves entries between strong and weak holding. */
export class WeakHolding {
  readonly #finalizer: FinalizationRegistry<Entry>;

  constructor(onCollected: (entry: Entry) => void) {
    this.#finalizer = new FinalizationRegistry(onCollected);
  }

  weaken(slot: Slot): void {
    const { entry } = slot;
    if (!slot.weak) {
      slot.weak = { ref: new WeakRef(entry.instance!), isAsync: entry.isAsync };
      this.#finalizer.register(entry.instance!, entry, entry);
    }
    // A settled promise holds its value, so it has to go as well.
    entry.result = entry.instance = undefined;
  }

  /** Returns whether the instance was still there. */
  strengthen({ entry, weak }: Slot): boolean {
    const instance = weak!.ref.deref();
    entry.instance = instance;
    entry.result = instance && weak!.isAsync ? Promise.resolve(instance) : instance;
    return instance !== undefined;
  }

  /** Lets go of a removed entry, which the finalizer would keep for as long as its instance. */
  forget(entry: Entry): void {
    this.#finalizer.unregister(entry);
  }
}
