import { isPromise } from '../../base/runtime.js';
import type { Binding, EarlyLease } from '../../protocol/protocol.js';
import type { Lease } from '../../types/factory.js';

/** A lease that can be released before its instance is built, also from the pool of an older copy. */
export function leaseFrom({ pool, recipe }: Binding, args: unknown[], label?: string): EarlyLease {
  if (pool.lease) return pool.lease(recipe, args, label);
  const acquired = pool.acquire(recipe, args) as Lease<object> | Promise<Lease<object>>;
  if (!isPromise(acquired)) return acquired;
  let arrived: Lease<object> | undefined;
  const built = acquired.then((lease) => (arrived = lease).instance);
  const release = (): void => arrived?.release();
  return { built, release: () => (arrived ? release() : void built.then(release, release)) };
}
