import type { Signal } from './inference.js';

/** A factory of the main entry, by what it takes and holds. It may be sync or async. */
export interface PooledFactory<Args extends unknown[], Instance> {
  readonly peek: (...args: Args) => Instance | undefined;
  readonly acquire: unknown;
}

/** The options of `withLease`. */
export interface LeaseOptions {
  /**
   * Ends the wait for the instance, and rejects with its reason, or with an `AbortError` if it has
   * none. Once `work` has begun it has no effect.
   *
   * @example signal: AbortSignal.timeout(5_000)
   */
  signal?: Signal | undefined;

  /**
   * Names the lease in `inspect` and in errors. Errors are logged, so leave secrets out of it.
   *
   * @example label: 'GET /orders'
   */
  label?: string | undefined;
}
