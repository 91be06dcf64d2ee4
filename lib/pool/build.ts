import type { ListNode } from '../base/linked-list.js';
import { sharedSlot, type Recipe } from '../protocol/protocol.js';
import { runDetached } from '../time/context.js';
import type { Entry } from './entry.js';

/**
 * The errors with which the end of a test has refused waiting builds. They are no unhandled rejection,
 * also where a builder of another pool passes one on.
 */
export const silentErrors: WeakSet<object> = sharedSlot('silentErrors', new WeakSet());

/** An `acquire` or a `withLease` that waits for a build. */
export interface PendingLease {
  /** The promise that its caller holds. */
  outcome: Promise<unknown>;
  readonly resolve: (instance: object) => void;
  readonly reject: (error: unknown) => void;
}

/** The work on one entry, from the call that missed to its instance or its failure, and who waits. */
export class Build {
  /** How often the builder has been called. */
  attempts = 0;
  /** The calls that wait for it. Only a `withLease` can stop waiting. */
  callers = 1;
  leases: Set<PendingLease> | undefined;
  /** An instance that the pool would not take, and has to dispose. */
  refused: object | undefined;
  /** Its node among the timeouts, which it keeps also when a deadline has given it up. */
  timeout: ListNode<Build> | undefined;
  hasFailed = false;
  /** Set once callers have a promise. */
  resolve: ((instance: object) => void) | undefined;
  #reject: ((error: unknown) => void) | undefined;

  constructor(
    public entry: Entry,
    readonly recipe: Recipe,
  ) {}

  /** Makes the promise that calls get. The pool keeps it, so it must not hold a caller's context. */
  createPromise(): Promise<object> {
    return runDetached(
      () => new Promise((resolve, reject) => ([this.resolve, this.#reject] = [resolve, reject])),
    );
  }

  /** All leases share one reaction, since a promise cannot let go of the reaction of one that has left. */
  addLease(lease: PendingLease): void {
    if (this.leases) return void this.leases.add(lease);
    const leases = (this.leases = new Set([lease]));
    void runDetached(() =>
      (this.entry.result as Promise<object>).then(
        (instance) => leases.forEach(({ resolve }) => resolve(instance)),
        (error) => leases.forEach(({ reject }) => reject(error)),
      ),
    );
  }

  reject(error: unknown): void {
    if (silentErrors.has(error as object)) this.silence();
    this.#reject?.(error);
  }

  /** Keeps its failure from being an unhandled rejection. */
  silence(): void {
    const outcomes = Array.from(this.leases ?? [], ({ outcome }) => outcome);
    void Promise.allSettled([this.entry.result as Promise<object>, ...outcomes]);
  }
}
