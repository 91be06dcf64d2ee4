// How a build that waits for a slot ends without its builder having run. That counts as no failure.
import type { Build } from '../build.js';
import type { Entry } from '../entry.js';
import { fullError } from '../errors.js';
import type { Lifecycle } from '../lifecycle.js';
import { Slots } from './slots.js';

/** As much of `Builds` as this file uses. */
interface PendingBuilds {
  readonly lifecycle: Lifecycle;
  readonly pending: Map<Entry, Build>;
}

/** Slots that evict from this pool, and refuse its builds after `maxWaitMs`. */
export function createSlots(builds: PendingBuilds, open: Entry[]): Slots {
  const { lifecycle } = builds;
  const owner = {
    oldestIdle: () => lifecycle.eviction!.oldestIdle(),
    evict: (entry: Entry) => lifecycle.remove([entry], 'maxOpen'),
    onTimeout: (entries: Entry[]) => {
      const error = fullError(lifecycle);
      for (const entry of entries) lifecycle.events?.onFailed(entry, error);
      refuseWaiting(builds, entries, error);
    },
  };
  return new Slots(owner, open);
}

/** Rejects the builds of these entries whose builders have not run. */
export function refuseWaiting(
  { lifecycle, pending }: PendingBuilds,
  entries: Entry[],
  error: Error,
): void {
  const waiting = entries.filter((entry) => pending.get(entry)?.attempts === 0);
  // All leave first, or the end of one would give a slot to the next.
  for (const entry of waiting) {
    lifecycle.slots?.leave(entry);
    lifecycle.markRemoved(entry, 'delete');
    pending.get(entry)!.reject(error);
    pending.delete(entry);
  }
  for (const entry of waiting) lifecycle.markFailed(entry);
}

/** For a caller who has stopped waiting. A build that nobody waits for is not started. */
export function stopWaiting({ lifecycle, pending }: PendingBuilds, entry: Entry): void {
  const build = pending.get(entry);
  // Calls are counted only under `maxOpen`.
  if (!build || --build.callers > 0 || build.attempts > 0 || !lifecycle.slots) return;
  lifecycle.slots.leave(entry);
  pending.delete(entry);
  lifecycle.markFailed(entry);
}
