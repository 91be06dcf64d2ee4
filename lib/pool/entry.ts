import { trimArguments } from '../key/arguments.js';
import { copyOf } from '../key/copy.js';
import type { Layout } from '../key/tokens.js';
import type { Deadline, EntryHandle } from '../protocol/protocol.js';
import type { RemovalCause } from '../types/inspection.js';
import type { DisposeReason } from '../types/options.js';
import { isTokenList } from './key-index.js';
import type { ListNode } from '../base/linked-list.js';

/**
 * The life of an entry. `Slots` makes the moves into and out of `waiting`, and `Lifecycle` the rest.
 *
 *     waiting ──► building ──► ready ──► disposing ──► done
 *
 * - `waiting`: it has no slot under `maxOpen`, and its builder has not run. Most entries skip this.
 * - `building`: its builder is about to run, is running, or has returned a promise that is pending.
 * - `ready`: the build has ended. One that failed, or was refused a slot, is removed in the same step.
 * - `disposing`: its `dispose` is running. An entry with nothing to dispose skips this.
 * - `done`: nothing waits for it any longer.
 *
 * One rule leads out of `ready`: the entry is removed, and has no leases and no pins.
 */
export type State = 'waiting' | 'building' | 'ready' | 'disposing' | 'done';

/** A failed disposal. */
export interface Failure {
  readonly error: unknown;
  readonly instance: object;
}

/** What an entry has from its removal on. */
export interface Removal {
  readonly reason: DisposeReason;
  /** What `onEvent` is told. It is finer than the reason, which released programs switch over. */
  readonly cause: RemovalCause;
  /** Each is told of the entry's end, and returns whether it takes care of a failure. */
  readonly waiters: ((failure?: Failure) => boolean)[];
  /** Whether its leases were ended for it, so that releasing one changes nothing. */
  hasEndedLeases?: boolean;
  /** What a lease that has yet to arrive is refused with, once a deadline has ended it. */
  leaseError?: Error;
  /** The last deadline that reached it before its disposal started. */
  deadline?: Deadline;
}

/** One key of a pool, and what was built for it. Every field costs each entry eight bytes. */
export class Entry {
  // What a hit reads comes first, so that it shares a cache line.
  /** What a call returns: the instance, or a promise of it. Unset while the entry is weak. */
  result: object | undefined;
  /** Its node among the recently used, in a pool that evicts. */
  lruNode: ListNode<Entry> | undefined;
  /** Made when `currentBuild` first asks for it. */
  handle: EntryHandle | undefined;
  /** What `NeverHitsDetector` knows it by until its first hit, or 0. */
  fingerprint = 0;
  isWeak = false;
  /** The instance or, while the entry is weak, a `WeakRef` to it. */
  value: object | undefined;
  /** Set once it has been removed from the pool, which can happen in any state. */
  removal: Removal | undefined;
  state: State = 'building';
  /** Its open leases from `acquire` and `withLease`. A deadline may end them. */
  leases = 0;
  /** The entries that use it, and callers who are about to receive it. No deadline ends these. */
  pins = 0;
  readonly key: unknown;
  /** What turns the key back into arguments or, under a user's key, the arguments themselves. */
  readonly origin: Layout | { readonly args: unknown[] };

  constructor(key: unknown, origin: Entry['origin']) {
    this.key = key;
    this.origin = origin;
  }

  /** The built instance, however it is held. */
  get instance(): object | undefined {
    return this.isWeak ? (this.value as WeakRef<object>).deref() : this.value;
  }

  /** Whether calls are getting a promise of the instance. */
  get isAsync(): boolean {
    return this.result !== undefined && this.result !== this.value;
  }

  /** Whether its build has yet to end. */
  get isPending(): boolean {
    return this.state === 'building' || this.state === 'waiting';
  }

  /** How many entries have got it through `use`. */
  get dependents(): number {
    return this.handle?.layer?.users.size ?? 0;
  }

  get isInUse(): boolean {
    return this.leases + this.pins > 0;
  }

  /** The arguments of the first call. Under the default key, each result is a new copy. */
  args(): unknown[] {
    const { key, origin } = this;
    if (!Array.isArray(origin)) return origin.args.slice();
    return isTokenList(key) ? copyOf(key, origin) : trimArguments([key]);
  }
}
