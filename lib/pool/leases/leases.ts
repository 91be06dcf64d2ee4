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
  let fulfil!: (result: object) => void;
  let reject!: (error: unknown) => void;
  const built = new Promise<object>((...settlers) => ([fulfil, reject] = settlers));
  const resolve = (instance: object): void => {
    const { removal } = entry;
    if (removal?.hasEndedLeases) reject(removal.leaseError ?? closedError(builds.lifecycle));
    else fulfil(toResult(instance));
  };
  const lease = { built, outcome: built, resolve, reject };
  const build = builds.pending.get(entry);
  if (build) build.addLease(lease);
  else (entry.result as Promise<object>).then(resolve, reject);
  return lease;
}

/** What `withLease` gets for an entry that is not built yet. */
export function earlyLease(builds: Builds, entry: Entry, endLease: () => void): EarlyLease {
  let isReleased = false;
  const release = (): void => {
    if (isReleased) return;
    isReleased = true;
    builds.pending.get(entry)?.leases?.delete(pending);
    endLease();
    stopWaiting(builds, entry);
  };
  const pending = awaitInstance(builds, entry, (instance) => instance);
  return Object.assign(pending, { release });
}
