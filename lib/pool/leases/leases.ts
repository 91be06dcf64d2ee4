// The objects that `acquire` and `withLease` get. `Lifecycle` counts the leases themselves.
import { disposalSymbol } from '../../base/runtime.js';
import type { EarlyLease } from '../../protocol/protocol.js';
import type { PendingLease } from '../build.js';
import type { Builds } from '../builds.js';
import type { Entry } from '../entry.js';
import { closedError } from '../errors.js';
import { stopWaiting } from '../cap/waiting-builds.js';

/** What `acquire` gives. */
export function leaseOn(instance: object, release: () => void): object {
  return { instance, release, [disposalSymbol('dispose')]: release };
}

/**
 * Waits for the instance of an async entry that has been leased, and gives what `toResult` makes of
 * it. A deadline may end the lease before it has arrived. The instance is then no longer safe.
 */
export function awaitInstance(
  builds: Builds,
  entry: Entry,
  toResult: (instance: object) => object,
): PendingLease & { readonly built: Promise<object> } {
  let reject!: (error: Error) => void;
  const built = new Promise<object>((resolve, fail) => {
    reject = fail;
    (entry.result as Promise<object>).then((instance) => {
      if (entry.removal?.hasEndedLeases)
        reject(entry.removal.leaseError ?? closedError(builds.lifecycle));
      else resolve(toResult(instance));
    }, reject);
  });
  const lease = { built, outcome: built, reject };
  const build = builds.pending.get(entry);
  if (build) (build.leases ??= []).push(lease);
  return lease;
}

/** What `withLease` gets for an entry that is not built yet. */
export function earlyLease(builds: Builds, entry: Entry, endLease: () => void): EarlyLease {
  let isReleased = false;
  const release = (): void => {
    if (isReleased) return;
    isReleased = true;
    endLease();
    stopWaiting(builds, entry);
  };
  const pending = awaitInstance(builds, entry, (instance) => instance);
  return Object.assign(pending, { release });
}
