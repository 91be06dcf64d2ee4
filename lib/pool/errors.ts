// What a pool refuses a call with. No message shows an argument.
import { createError } from '../base/errors.js';
import type { Entry } from './entry.js';
import { describeLabels } from './leases/labels.js';
import type { Lifecycle } from './lifecycle.js';

const countOf = (entries: Entry[], matches: (entry: Entry) => unknown): number =>
  entries.filter(matches).length;

/** A lease on a dependent holds an entry too, and may be in another pool. */
function oldestLeases(lifecycle: Lifecycle, entries: Entry[]): string {
  const held = entries.filter(({ isInUse }) => isInUse);
  return describeLabels(held.map((entry) => lifecycle.handleOf(entry, lifecycle.lifetime.subject)));
}

/** For a call on a closed pool. */
export function closedError({ lifetime }: Lifecycle): Error {
  const message =
    'the factory has been closed. Stop new work first or, to empty a factory and go on, call drain() instead.';
  return createError('CLOSED', lifetime.subject, message);
}

/** For a build that is still waiting for a slot when its test ends. */
export function testEndedError({ lifetime }: Lifecycle): Error {
  const message = 'the test ended while this call waited for a slot. Await the call in the test.';
  return createError('CLOSED', lifetime.subject, message);
}

/** For an `isAlive` that has answered with a promise. */
export function asyncIsAliveError({ lifetime }: Lifecycle): Error {
  const message = 'isAlive gave a promise. Answer from state that the instance has now.';
  return createError('INVALID_OPTION', lifetime.subject, message);
}

/** For a build that has waited `maxWaitMs`. */
export function fullError(lifecycle: Lifecycle): Error {
  const { lifetime, slots } = lifecycle;
  const holders = Array.from(slots!.holders);
  const building = countOf(holders, ({ isPending }) => isPending);
  const leased = countOf(holders, ({ state, leases }) => state === 'ready' && leases > 0);
  const used = countOf(holders, ({ state, leases }) => state === 'ready' && leases === 0);
  const closing = holders.length - building - leased - used;
  const message = `no slot was free for ${lifetime.maxWaitMs} ms. Of ${holders.length} slot(s), ${leased} are leased, ${used} held by dependents, ${building} building and ${closing} closing.${oldestLeases(lifecycle, holders)} Hold one lease at a time and end it sooner, or raise maxOpen or maxWaitMs.`;
  return createError('FULL', lifetime.subject, message, RangeError);
}

/** For a `close` or a drain whose deadline has passed while these entries were not done. */
export function deadlineError(
  lifecycle: Lifecycle,
  operation: 'close' | 'drain',
  timeoutMs: number,
  open: Entry[],
): Error {
  let leases = 0;
  for (const entry of open) leases += entry.leases + (entry.handle?.layer?.users.size ?? 0);
  const builds = countOf(open, ({ isPending }) => isPending);
  const disposals = countOf(open, ({ state }) => state === 'disposing');
  const message = `after ${timeoutMs} ms, ${operation}() was still waiting for ${leases} lease(s), ${builds} build(s) and ${disposals} disposal(s).${oldestLeases(lifecycle, open)} Release each lease in a finally, or raise timeoutMs.`;
  return createError('CLOSE_TIMEOUT', lifecycle.lifetime.subject, message, RangeError);
}
