import { livePools } from '../protocol/live-pools.js';
import { shared, type Pool, type PoolOptions } from '../protocol/protocol.js';
import { createError } from '../base/errors.js';
import { fromHost } from '../base/runtime.js';
import { LocalPool } from './pool.js';

/** What the pool of an older copy would ignore. */
const NEWER_OPTIONS = ['maxOpen', 'maxWaitMs', 'retryAfterMs', 'onEvent'] as const;

let pruneAt = 0;

/** A new pool or, under a `global` name that is in use, that name's pool with these options. */
export function poolFor(lifetime: PoolOptions, name: string | undefined): Pool {
  const known = shared.globalPools.get(name);
  if (known) {
    const option = known.lease ? undefined : NEWER_OPTIONS.find((name) => lifetime[name]);
    if (option) {
      const message = `${option} needs a pool of 0.5.0 or later, and an older copy of multiton made this global one. Upgrade that copy, or use another name.`;
      throw createError('INVALID_OPTION', lifetime.subject, message);
    }
    if (!shared.router?.configure(known, lifetime)) known.configure(lifetime);
    return known;
  }
  const pool = new LocalPool(lifetime);
  if (name) shared.globalPools.set(name, pool);
  fromHost(() => shared.pools.add(new WeakRef(pool)));
  // Each time the list has doubled, so that the cost per factory is constant.
  if (shared.pools.size > pruneAt) pruneAt = 2 * livePools().length;
  return pool;
}
