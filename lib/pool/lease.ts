import { disposalSymbol } from '../runtime.js';
import type { Pool } from './pool.js';
import type { Recipe } from './recipe.js';

/** A lease on an entry, or a promise of one if its builder is async. It counts from this call. */
export function lease(pool: Pool, recipe: Recipe, args: unknown[]): object {
  const entry = pool.obtain(recipe, args);
  // Dropped on release, so that a lease that is kept does not keep the key.
  let letGo: (() => void) | undefined = pool.hold(entry);
  const release = (): void => {
    const pending = letGo;
    letGo = undefined;
    pool.leases.delete(release);
    pending?.();
  };
  pool.leases.set(release, recipe.subject);

  const leaseOn = (instance: unknown): object => ({
    instance,
    release,
    [disposalSymbol('dispose')]: release,
  });
  const result = pool.use(entry);
  if (!entry.isAsync) return leaseOn(result);
  return (result as Promise<object>).then(leaseOn, (error: unknown) => {
    release();
    throw error;
  });
}
