// What a pool refuses a call with. No message shows an argument.
import { createError } from '../base/errors.js';
import type { Entry } from './entry.js';
import { describeLabels } from './leases/labels.js';
import type { Lifecycle } from './lifecycle.js';

const countOf = (entries: Entry[], matches: (entry: Entry) => unknown): number =>
  entries.filter(matches).length;

/** A sentence on the oldest labelled leases that hold these entries, also through a dependent. */
export function oldestLeases(lifecycle: Lifecycle, entries: Entry[]): string {
  const held = entries.filter(({ isInUse }) => isInUse);
  return describeLabels(held.map((entry) => lifecycle.handleOf(entry, lifecycle.lifetime.subject)));
}

/** For a call on a closed pool. */
export function closedError({ lifetime }: Lifecycle): Error {
  const message =
    'the factory has been closed. Stop new work first or, to empty a factory and go on, call drain() instead.';
  return createError('CLOSED', lifetime.subject, message);
}

/** For an `isAlive` that has answered with a promise. */
export function asyncIsAliveError({ lifetime }: Lifecycle): Error {
  const message = 'isAlive gave a promise. Answer from state that the instance has now.';
  return createError('INVALID_OPTION', lifetime.subject, message);
}

/** For a `close` or a drain whose deadline has passed while these entries were not done. */
export function deadlineError(
  lifecycle: Lifecycle,
  operation: 'close' | 'drain',
  timeoutMs: number,
  open: Entry[],
): Error {
  let leases = 0;
  for (const entry of open) leases += entry.leases + entry.dependents;
  const builds = countOf(open, ({ isPending }) => isPending);
  const disposals = countOf(open, ({ state }) => state === 'disposing');
  const message = `after ${timeoutMs} ms, ${operation}() was still waiting for ${leases} lease(s), ${builds} build(s) and ${disposals} disposal(s).${oldestLeases(lifecycle, open)} Release each lease in a finally, or raise timeoutMs.`;
  return createError('CLOSE_TIMEOUT', lifecycle.lifetime.subject, message, RangeError);
}
