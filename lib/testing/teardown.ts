import timers from 'node:timers';
import { createError, throwFailures } from '../errors.js';
import type { Pool } from '../protocol.js';

// Taken at import on purpose: a test's fake timers must not stop the watch for forgotten leases.
const { setInterval, clearInterval } = timers;

// Below the five seconds that test runners commonly allow, so that this error is the one shown.
const LEASE_GRACE_MS = 2000;
const MAX_ROUNDS = 20;

const hasEntries = (pool: Pool): boolean => pool.stats().size > 0;

/**
 * Drains pools until all are empty, since a `dispose` may use another factory. A lease that is not
 * released in time is ended and reported, because waiting for it would hang the test run.
 */
export async function tearDown(subject: string, pools: () => Pool[]): Promise<void> {
  const failures: unknown[][] = [];
  const leaks: Error[] = [];
  const watch = setInterval(() => {
    for (const pool of pools()) {
      if (!pool.endLeases()) continue;
      const message = `a lease of ${pool.lifetime.subject} was still open after ${LEASE_GRACE_MS} ms, and was ended. Release it, or declare it with using.`;
      leaks.push(createError('LEAK', subject, message));
    }
  }, LEASE_GRACE_MS);

  try {
    let rounds = 0;
    do {
      const drains = pools().map((pool) =>
        pool.drain().then(
          () => [],
          ({ errors }: AggregateError) => errors as unknown[],
        ),
      );
      for (const drain of drains) failures.push(await drain);
    } while (++rounds < MAX_ROUNDS && pools().some(hasEntries));
  } finally {
    clearInterval(watch);
  }

  if (pools().some(hasEntries)) {
    const message = `pools were filled again after each of ${MAX_ROUNDS} drains. Stop the dispose, or the background work, that keeps building.`;
    leaks.push(createError('LEAK', subject, message));
  }
  const errors = failures.flat();
  if (errors.length > 0) throwFailures(subject, errors.concat(leaks));
  if (leaks.length > 0) throw leaks[0];
}
