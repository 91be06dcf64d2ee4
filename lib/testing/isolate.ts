import { createError } from '../base/errors.js';
import { storage } from './context.js';
import { currentScope } from './router.js';
import { Scope } from './scope.js';
import { hasEntries, tearDown } from './teardown.js';

async function end(scope: Scope): Promise<void> {
  scope.state = 'ending';
  try {
    // Checked once more, so that no build can start between the last check and the end.
    do await tearDown('isolate', scope, () => scope.pools());
    while (scope.pools().some(hasEntries));
  } finally {
    scope.state = 'ended';
    scope.dropAllFakes();
  }
}

/**
 * Runs `work` with an empty pool for every factory, and drains those pools when it ends, also on
 * failure. The pools serve everything async that `work` starts. Scopes nest and run concurrently.
 *
 * @example
 * test.concurrent('orders', () => isolate(async () => { await db('shop').query(sql); }));
 */
export async function isolate<Result>(work: () => Result): Promise<Awaited<Result>> {
  if (typeof work !== 'function') {
    throw createError(
      'INVALID_ARGUMENT',
      'isolate',
      'expected a function. Write isolate(() => work).',
    );
  }
  const scope: Scope = new Scope(currentScope(), () => void end(scope).catch(console.error));
  let result: Awaited<Result>;
  try {
    // Awaited inside the scope, because a thenable may start its work only when it is awaited.
    result = await storage.run({ scope }, async () => await work());
  } catch (error) {
    // The test's own failure is the one to throw, and the other must not vanish.
    await end(scope).catch((failure: unknown) => console.error(failure));
    throw error;
  }
  await end(scope);
  return result;
}
