import { copyOf } from '../key/copy.js';
import { trimArguments, type Layout } from '../key/read.js';
import type { Handle } from '../protocol.js';
import type { DisposeReason } from '../types.js';
import type { Link } from './ring.js';

/**
 * The life of an entry. `Life` makes every move, except that `WeakEntries` makes the two of `weak`.
 *
 *     in the pool    building ─────► live ◄───► weak
 *                       │             │          │
 *     removed        orphaned ───► parting ─► retired ─► disposing ─► dead
 *
 * - `building`, `orphaned`: the build is pending. If it fails or times out, the entry is dead.
 * - `live`, `weak`: calls get the instance, which the entry holds strongly or weakly.
 * - `parting`: callers may have been promised the instance, and get it first. If none can have
 *   been, a removed entry is retired at once.
 * - `retired`: waits until nothing holds it.
 */
export type State =
  'building' | 'live' | 'weak' | 'orphaned' | 'parting' | 'retired' | 'disposing' | 'dead';

/** A failed disposal. */
export interface Failure {
  readonly error: unknown;
  readonly instance: object;
}

/** What an entry has from its removal on. */
export interface Exit {
  readonly reason: DisposeReason;
  /** Each is told of the entry's end, and returns whether it takes care of a failure. */
  readonly waiters: ((failure?: Failure) => boolean)[];
  /** Whether its leases were ended for it, so that releasing one changes nothing. */
  hasEndedLeases?: boolean;
  /** Whether a deadline has made it give way before its disposal started. */
  isForced?: boolean;
}

/** One key of a pool, and what was built for it. Every field costs each entry eight bytes. */
export class Entry {
  // What a hit reads comes first, so that it shares a cache line.
  /** What a call returns: the instance, or a promise of it. Unset while the entry is weak. */
  result: object | undefined;
  /** Its place among the recently used, in a pool that evicts. */
  place: Link<Entry> | undefined;
  /** Made when `currentBuild` first asks for it. */
  handle: Handle | undefined;
  /** What the leak detector knows it by until its first hit, or 0. */
  fingerprint = 0;
  state: State = 'building';
  /** The leases and the users that keep it from eviction and disposal. */
  holds = 0;
  readonly key: unknown;
  /** What turns the key back into arguments or, under a user's key, the arguments themselves. */
  readonly origin: Layout | { readonly args: unknown[] };
  isAsync = false;
  /** The instance or, while the entry is weak, a `WeakRef` to it. */
  held: object | undefined;
  exit: Exit | undefined;

  constructor(key: unknown, origin: Entry['origin']) {
    this.key = key;
    this.origin = origin;
  }

  /** The built instance, however it is held. */
  get instance(): object | undefined {
    return this.state === 'weak' ? (this.held as WeakRef<object>).deref() : this.held;
  }

  /** The arguments of the first call. Under the default key, each result is a new copy. */
  args(): unknown[] {
    const { key, origin } = this;
    if (!Array.isArray(origin)) return origin.args.slice();
    return Array.isArray(key) ? copyOf(key, origin) : trimArguments([key]);
  }
}
