import { copyOf } from '../key/copy.js';
import { trimArguments, type Layout } from '../key/read.js';

/** An entry's place among the recently used. Only pools that evict have slots. */
export class Slot {
  // Both point to the slot itself while it is outside the ring.
  older: Slot = this;
  newer: Slot = this;
  usedAt = 0;
  /** Whether a lease or a pending build keeps the entry from eviction. */
  isPinned = false;
  /** Settles once the latest callers of an async entry have been given its instance. */
  handover: Promise<void> | undefined;
  /** Set from the first time that the instance is held weakly. */
  weak: { readonly ref: WeakRef<object>; readonly isAsync: boolean } | undefined;

  constructor(readonly entry: Entry) {}
}

/** One key of a pool, and what was built for it. */
export class Entry {
  /** What a call returns: the instance or a promise of it. Unset while it is held weakly. */
  result: object | undefined;
  /** Unset while the build is pending, and while the instance is held weakly. */
  instance: object | undefined;
  slot: Slot | undefined;
  /** The tokens of the key. A lone token stands for itself, which saves an array per entry. */
  readonly key: unknown;

  constructor(
    tokens: unknown[],
    /** What turns the key back into arguments or, under a user's key, the arguments themselves. */
    readonly origin: Layout | { readonly args: unknown[] },
  ) {
    this.key = isLone(tokens) ? tokens[0] : tokens;
  }

  /** Whether a call gives a promise of the instance, however it is held. */
  get isAsync(): boolean {
    return this.slot?.weak?.isAsync ?? this.result !== this.instance;
  }

  /** The built instance, however it is held. */
  peek(): object | undefined {
    return this.instance ?? this.slot?.weak?.ref.deref();
  }

  /** The arguments of the first call. Under the default key, each result is a new copy. */
  args(): unknown[] {
    const { key, origin } = this;
    if (!Array.isArray(origin)) return origin.args.slice();
    return Array.isArray(key) ? copyOf(key, origin) : trimArguments([key]);
  }
}

/** Whether one token can stand for this list. An array could not be told from a list. */
export function isLone(tokens: unknown[]): boolean {
  return tokens.length < 2 && !Array.isArray(tokens[0]);
}
