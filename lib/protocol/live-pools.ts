import { shared, type Pool } from './protocol.js';

/** The pool of every factory that is still alive. Forgets the others. */
export function livePools(): Pool[] {
  const pools: Pool[] = [];
  for (const ref of shared.pools) {
    const pool = ref.deref();
    if (pool) pools.push(pool);
    else shared.pools.delete(ref);
  }
  return pools;
}
