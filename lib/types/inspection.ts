/** An open lease. Only one that `withLease` was given a label for has these fields. */
export interface LeaseInfo {
  /** The text that `withLease` was given. */
  label?: string;
  /** The milliseconds since the call of `withLease`, the wait for the build included. */
  ageMs?: number;
}

/** One entry in the snapshot that `inspect` gives. */
export interface EntryInfo<Args extends unknown[], Instance> {
  /** The arguments of the call that made the entry. */
  args: Args;
  /** `undefined` until it is built. */
  instance: Instance | undefined;
  /** `'waiting'` means for a slot of `maxOpen`, and `'disposing'` that `dispose` is running. */
  state: 'waiting' | 'building' | 'ready' | 'disposing';
  /** Whether calls no longer get it. It stays open until its leases and dependents have ended. */
  isRemoved: boolean;
  /** Its open leases, also those that wait for the build. Labelled ones come first, oldest first. */
  leases: LeaseInfo[];
  /** How many instances and builds got it through `use`. */
  dependents: number;
}

/**
 * What removed an entry: an option, the removal of something that it uses, or else a call.
 * `discard` gives `'delete'`, and the drains and `close` give `'clear'`.
 */
export type RemovalCause =
  | 'max'
  | 'maxOpen'
  | 'idleMs'
  | 'maxAgeMs'
  | 'isAlive'
  | 'weak'
  | 'dependency'
  | 'delete'
  | 'clear';

/** What `onEvent` gets. It has the entry's arguments, passwords included, and never the instance. */
export type PoolEvent<Args extends unknown[]> =
  | {
      /** A build gave an instance. */
      type: 'built';
      /** The arguments of the call that made the entry. */
      args: Args;
      /** How long the builder took. */
      durationMs: number;
      /** How long the build waited for a slot before that. */
      waitedMs: number;
    }
  | {
      /** A build threw, rejected or timed out, or got no slot in time. */
      type: 'failed';
      /** The arguments of the call that made the entry. */
      args: Args;
      /** What its callers got. */
      error: unknown;
      /** How long the builder took. It is 0 if the builder never ran. */
      durationMs: number;
      /** How long the build waited for a slot. */
      waitedMs: number;
    }
  | {
      /** An entry that was built left the pool, or was built after it had left. */
      type: 'removed';
      /** The arguments of the call that made the entry. */
      args: Args;
      /** What removed it. */
      cause: RemovalCause;
    }
  | {
      /** The `dispose` of an instance has ended. */
      type: 'disposed';
      /** The arguments of the call that made the entry. */
      args: Args;
      /** How long `dispose` took. */
      durationMs: number;
      /** Only there if it failed. */
      error?: unknown;
    };
