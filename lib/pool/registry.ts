import { shared } from '../shared.js';
import type { Lifetime } from './lifetime.js';
import { Pool } from './pool.js';

/** The pool of every factory that is still alive. */
export const livePools: Set<WeakRef<Pool>> = shared('livePools', new Set<WeakRef<Pool>>());

const globalPools = shared('globalPools', new Map<string | undefined, Pool>());
const finalizer = shared(
  'poolFinalizer',
  new FinalizationRegistry<WeakRef<Pool>>((ref) => livePools.delete(ref)),
);

/** A new pool or, under a `global` name that is in use, that name's pool with these options. */
export function poolFor(lifetime: Lifetime, name: string | undefined): Pool {
  let pool = globalPools.get(name);
  if (pool) {
    pool.configure(lifetime);
  } else {
    pool = new Pool(lifetime);
    const ref = new WeakRef(pool);
    livePools.add(ref);
    finalizer.register(pool, ref);
    if (name) globalPools.set(name, pool);
  }
  return pool;
}
