// What a build that waits for a slot is refused with.
import { createError } from '../../base/errors.js';
import type { Entry } from '../entry.js';
import { oldestLeases } from '../errors.js';
import type { Lifecycle } from '../lifecycle.js';

const REASONS = ['are leased', 'held by dependents', 'building', 'closing', 'idle'] as const;

/** Why an entry holds its slot. */
function reasonOf(entry: Entry): (typeof REASONS)[number] {
  if (entry.isPending) return 'building';
  if (entry.leases > 0) return 'are leased';
  if (entry.dependents > 0) return 'held by dependents';
  return entry.removal ? 'closing' : 'idle';
}

/** For a build that has waited `maxWaitMs`. */
export function fullError(lifecycle: Lifecycle): Error {
  const { lifetime, slots } = lifecycle;
  const holders = Array.from(slots!.holders);
  const reasons = holders.map(reasonOf);
  const counts = REASONS.filter((reason) => reasons.includes(reason))
    .map((reason) => `${reasons.filter((each) => each === reason).length} ${reason}`)
    .join(', ')
    .replace(/, (?=[^,]*$)/, ' and ');
  const closeAdvice = reasons.includes('closing')
    ? ' Give a dispose that can hang a deadline.'
    : '';
  const message = `no slot was free for ${lifetime.maxWaitMs} ms. Of ${holders.length} slot(s), ${counts}.${oldestLeases(lifecycle, holders)} Hold one lease at a time and end it sooner, or raise maxOpen or maxWaitMs.${closeAdvice}`;
  return createError('FULL', lifetime.subject, message, RangeError);
}

/** For a build that is still waiting for a slot when its test ends. */
export function testEndedError({ lifetime }: Lifecycle): Error {
  const message = 'the test ended while this call waited for a slot. Await the call in the test.';
  return createError('CLOSED', lifetime.subject, message);
}
