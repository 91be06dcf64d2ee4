import { livePools } from '../pool/registry.js';
import { currentScope } from './context.js';
import { tearDown } from './teardown.js';

/**
 * Restores every override and drains every live factory. Rejects with an `AggregateError` if any
 * disposal fails. Inside `isolate` it resets that scope alone.
 *
 * @example
 * afterEach(resetAll);
 */
export async function resetAll(): Promise<void> {
  const scope = currentScope();
  scope.restoreAll();
  await tearDown('resetAll', () =>
    scope.parent ? [...scope.pools.values()] : [...livePools].flatMap((ref) => ref.deref() ?? []),
  );
}
