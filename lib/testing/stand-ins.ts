import type { Pool, PoolOptions } from '../protocol/protocol.js';
import { realPools } from './protocol.js';

/** The factory's own pool, for that pool or for one that serves in its place. */
export const realPoolOf = (pool: Pool): Pool => realPools.get(pool) ?? pool;

/** Pools that serve in place of real ones, and follow the options of those. */
export class StandIns<Key, StandIn extends Pool> {
  readonly #byKey = new Map<Key, { readonly pool: StandIn; options: PoolOptions }>();
  readonly #create: (options: PoolOptions, real: Pool) => StandIn;
  readonly #adapt: (options: PoolOptions, real: Pool) => PoolOptions;

  constructor(
    create: (options: PoolOptions, real: Pool) => StandIn,
    adapt: (options: PoolOptions, real: Pool) => PoolOptions,
  ) {
    this.#create = create;
    this.#adapt = adapt;
  }

  /** The pool for a key, made at first use. A newer `global` factory may have brought new options. */
  get(key: Key, real: Pool, options: PoolOptions): StandIn {
    const known = this.#byKey.get(key);
    if (known?.options === options) return known.pool;
    const adapted = this.#adapt(options, real);
    const pool = known?.pool ?? this.#create(adapted, real);
    realPools.set(pool, real);
    this.#byKey.set(key, { pool, options });
    if (known) pool.configure(adapted);
    return pool;
  }

  peek(key: Key): StandIn | undefined {
    return this.#byKey.get(key)?.pool;
  }

  pools(): StandIn[] {
    return Array.from(this.#byKey.values(), ({ pool }) => pool);
  }

  deleteWhere(matches: (key: Key) => boolean): void {
    for (const key of this.#byKey.keys()) if (matches(key)) this.#byKey.delete(key);
  }
}
