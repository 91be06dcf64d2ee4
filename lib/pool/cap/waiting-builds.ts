// Connects the slots to a pool's builds. A build that waits for a slot may end without its builder
// having run, which counts as no failure.
import { silentErrors, type Build } from '../build.js';
import type { Entry } from '../entry.js';
import type { Lifecycle } from '../lifecycle.js';
import { fullError, testEndedError } from './errors.js';
import { Slots } from './slots.js';

/** As much of `Builds` as this file uses. */
interface PendingBuilds {
  readonly lifecycle: Lifecycle;
  readonly pending: Map<Entry, Build>;
  unfinished(): Entry[];
}

/** Gives a pool its slots, changes their number, or drops them once every waiting build has started. */
export function configureCap(builds: PendingBuilds): void {
  const { lifecycle } = builds;
  const { maxOpen = Infinity, maxWaitMs = Infinity } = lifecycle.lifetime;
  if (maxOpen < Infinity) lifecycle.slots ??= createSlots(builds);
  lifecycle.slots?.configure(maxOpen, maxWaitMs);
  if (maxOpen === Infinity) lifecycle.slots = undefined;
}

function createSlots(builds: PendingBuilds): Slots {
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
  return new Slots(owner, builds.unfinished());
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

/** The same at the end of a test, with no unhandled rejection. */
export function refuseAfterTest(builds: PendingBuilds, entries: Iterable<Entry>): void {
  if (!builds.lifecycle.slots) return;
  const error = testEndedError(builds.lifecycle);
  silentErrors.add(error);
  refuseWaiting(builds, Array.from(entries), error);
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
