import { createError } from '../base/errors.js';
import { hasWeakRef } from '../base/runtime.js';
import { leaveWork, storage } from './context.js';
import { identityOf, isOurs, resetReleasedScope } from './released.js';
import { currentScope } from './router.js';
import { Teardown } from './teardown.js';

/**
 * Drains every live factory but those that are kept, opens those that were closed, and restores
 * the overrides that were in force at the call. Rejects with an `AggregateError` if any disposal
 * fails. Inside `isolate` it resets that scope alone.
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
  if (!isOurs(scope)) return resetReleasedScope(scope);
  // The pools are being drained already, and work that a drain waits for must not wait for that.
  if (scope.isAwaited() || scope.state !== 'open') return;
  leaveWork();

  const { overrides, fakes } = scope;
  const { test } = overrides;
  const remains = { subject: 'resetAll', pools: () => scope.pools(), fakes, test };
  const reset = new Teardown(identityOf(scope), remains);
  overrides.saveForTest();
  test.resets.add(reset);
  await storage.run({ scope, work: scope.newWork() }, () =>
    reset.run(() => {
      test.resets.delete(reset);
      if (test.resets.size === 0) scope.endTest(test);
    }),
  );
}
