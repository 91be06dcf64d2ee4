import { createError } from '../base/errors.js';
import { hasWeakRef } from '../base/runtime.js';
import { timeoutIn } from '../factory/timeout.js';
import type { CloseOptions } from '../types/options.js';
import { leaveWork } from './context.js';
import { storage } from './protocol.js';
import { identityOf, isOurs, resetOlderScope } from './older-copies.js';
import { currentScope } from './router.js';
import { Teardown } from './teardown.js';

/**
 * Resets as `resetAll()` does, with a deadline in real time. At the deadline it aborts and gives up
 * what still hangs, ends the test, and rejects with `ERR_MULTITON_LEAK`.
 *
 * @example
 * beforeEach(() => resetAll({ timeoutMs: 4_000 }));
 */
export function resetAll(options: CloseOptions): Promise<void>;
/**
 * Drains every live factory but those that are kept, opens those that were closed, and restores
 * the overrides that were in force at the call. Rejects with an `AggregateError` if any disposal
 * fails. Inside `isolate` it resets that scope alone.
 *
 * @example
 * afterEach(resetAll);
 */
export function resetAll(): Promise<void>;
// It declares no parameter: Jest would take one for a callback, and Vitest for a list of fixtures.
export async function resetAll(): Promise<void> {
  // eslint-disable-next-line prefer-rest-params -- see above
  const timeoutMs = timeoutIn('resetAll', arguments[0]);
  const scope = currentScope();
  if (!scope.parent && !hasWeakRef()) {
    const message = 'finding every factory needs WeakRef, which this runtime lacks. Use isolate().';
    throw createError('NO_WEAK_REF', 'resetAll', message);
  }
  if (!isOurs(scope)) return resetOlderScope(scope, timeoutMs);
  // The pools are being drained already, and work that a drain waits for must not wait for that.
  if (scope.isAwaited() || scope.state !== 'open') return;
  leaveWork();

  const { overrides, fakes } = scope;
  const { test } = overrides;
  const remains = { subject: 'resetAll', pools: () => scope.pools(), fakes, test };
  const reset = new Teardown(identityOf(scope), remains);
  overrides.saveForTest();
  test.resets.add(reset);
  const onEnd = (hasTimedOut: boolean): void => {
    test.resets.delete(reset);
    if (test.resets.size === 0 || hasTimedOut) scope.endTest(test);
  };
  await storage.run({ scope, work: scope.newWork() }, () => {
    // Now, since the runner may go on to the next test while this reset hangs.
    for (const pool of scope.pools().concat(fakes.pools?.() ?? [])) pool.configure(pool.lifetime);
    scope.forgetFailures?.();
    return reset.run(onEnd, timeoutMs);
  });
}
