import { createError } from '../base/errors.js';
import { AsyncLocalStorage } from './host.js';
import { storage, type Parent } from './protocol.js';
import { CompatibleScope, isOurs, overridesOfOlder } from './older-copies.js';
import { currentScope, outermost } from './router.js';
import type { LocalScope } from './scope.js';
import { Teardown } from './teardown.js';

/** The current scope, as one that starts inside it now will see it, also after a reset. */
function currentParent(): Parent {
  const scope = currentScope();
  const common = {
    outermost,
    lifetimeOf: scope.lifetimeOf.bind(scope),
    isMarked: scope.isMarked.bind(scope),
  };
  if (!isOurs(scope)) return { ...common, overridesOf: (real) => overridesOfOlder(scope, real) };
  scope.makeWay();
  const work = scope.newWork();
  return { ...common, overridesOf: (real) => scope.overridesOf(real, work) };
}

function end(scope: LocalScope): Promise<void> {
  scope.state = 'ending';
  const { fakes, overrides } = scope;
  const remains = { subject: 'isolate', pools: () => scope.pools(), fakes, test: overrides.test };
  return new Teardown(scope, remains).run(() => scope.close());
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
  if (!AsyncLocalStorage) {
    const message =
      'a scope needs AsyncLocalStorage, which this runtime lacks. Run tests in turn, with resetAll().';
    throw createError('NO_ASYNC_CONTEXT', 'isolate', message);
  }
  const scope = new CompatibleScope(currentParent()).open();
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
