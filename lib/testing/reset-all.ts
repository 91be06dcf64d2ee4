import { createError } from '../errors.js';
import { livePools } from '../pool/registry.js';
import { hasWeakRef } from '../runtime.js';
import { currentScope } from './scope.js';
import { tearDown } from './teardown.js';

/**
 * Restores every override, drains every live factory, and opens those that were closed. Rejects
 * with an `AggregateError` if any disposal fails. Inside `isolate` it resets that scope alone.
 *
 * @example
 * afterEach(resetAll);
 */
export async function resetAll(): Promise<void> {
  const scope = currentScope();
  if (!scope.parent && !hasWeakRef()) {
    const message = 'finding every factory needs WeakRef, which this runtime lacks. Use isolate().';
    throw createError('NO_WEAK_REF', 'resetAll', message);
  }
  const pools = scope.parent ? () => scope.pools() : livePools;
  scope.restoreAll();
  try {
    await tearDown('resetAll', pools);
  } finally {
    for (const pool of pools()) pool.configure(pool.lifetime);
  }
}
