import { createError } from '../base/errors.js';
import { livePools } from '../pool/registry.js';
import { hasWeakRef } from '../base/runtime.js';
import { kept, storage } from './context.js';
import { currentScope } from './router.js';
import { tearDown } from './teardown.js';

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
  const pools = () => (scope.parent ? scope.pools() : livePools().filter((it) => !kept.has(it)));
  // A scope of 0.2.0 has no generations.
  const generation = scope.endGeneration?.() ?? {};
  let hasLeftFakes = false;
  const makeWayForNextTest = (): void => {
    hasLeftFakes ||= scope.hasPendingFakes?.();
    scope.restoreAll(generation.overrides);
    for (const pool of pools()) pool.configure(pool.lifetime);
  };

  // A runner stops waiting for a hook that takes too long, and starts the next test. So once this
  // reset is overdue, only the work that it waits for sees the old overrides. And after a build
  // that is none of that work, it leaves the pools to the next test.
  let buildsWhenOverdue = Infinity;
  let hasGivenUp = false;
  const hasNextTestBegun = () => hasGivenUp || scope.builds > buildsWhenOverdue;
  try {
    await storage.run({ scope, generation }, () =>
      tearDown('resetAll', scope, () => (hasNextTestBegun() ? [] : pools()), {
        onOverdue() {
          makeWayForNextTest();
          buildsWhenOverdue = scope.builds;
        },
        onGiveUp: () => (hasGivenUp = true),
      }),
    );
  } finally {
    if (!hasNextTestBegun()) makeWayForNextTest();
    // Work that nothing waits for may still wake, and must not reach the real thing then.
    if (hasGivenUp || hasLeftFakes) generation.isOver = true;
    else generation.overrides = undefined;
  }
}
