import { assertInstance } from '../build.js';
import type { Binding } from '../binding.js';
import { Pool } from '../pool/pool.js';
import type { Recipe } from '../pool/recipe.js';

/** A builder of fakes that stands in for a factory's own. */
export interface Override {
  /** The factory's own pool, so that factories with one `global` name are overridden together. */
  readonly target: Pool;
  readonly builder: (...args: unknown[]) => unknown;
}

function fakeRecipe(recipe: Recipe, { builder }: Override): Recipe {
  return {
    ...recipe,
    build: recipe.isAsync
      ? (args) => new Promise((resolve) => resolve(builder(...args)))
      : (args) => builder(...args),
    accept: (built) => assertInstance(recipe.subject, built),
  };
}

/** The overrides and pools of one `isolate` call or, without a parent, of all code outside any. */
export class Scope {
  hasEnded = false;
  /** The stand-in for each real pool. The outermost scope has none, and uses the real ones. */
  readonly pools = new Map<Pool, Pool>();
  readonly #fakePools = new Map<Override, Pool>();
  #overrides: Override[] = [];

  constructor(readonly parent?: Scope) {}

  /** The binding that serves a factory in this scope. */
  bind(own: Binding): Binding {
    const override = this.overrideOf(own.pool);
    if (override) {
      return { pool: this.#fakePool(override), recipe: fakeRecipe(own.recipe, override) };
    }
    return this.parent ? { pool: this.#standIn(own.pool), recipe: own.recipe } : own;
  }

  /** The newest override of a pool, here or in a scope around this one. */
  overrideOf(pool: Pool): Override | undefined {
    return (
      this.#overrides.findLast(({ target }) => target === pool) ?? this.parent?.overrideOf(pool)
    );
  }

  add(override: Override): void {
    this.#overrides.push(override);
  }

  restore(override: Override): void {
    this.#overrides = this.#overrides.filter((other) => other !== override);
    this.#dropFakes(override);
  }

  /** Restores the overrides that were made in this scope, and forgets every fake that it holds. */
  restoreAll(): void {
    this.#overrides = [];
    this.dropAllFakes();
  }

  dropAllFakes(): void {
    for (const override of this.#fakePools.keys()) this.#dropFakes(override);
  }

  #dropFakes(override: Override): void {
    const pool = this.#fakePools.get(override);
    pool?.remove([...pool.entries.all], 'clear');
    this.#fakePools.delete(override);
  }

  #fakePool(override: Override): Pool {
    let pool = this.#fakePools.get(override);
    if (!pool) {
      pool = new Pool({ ...override.target.lifetime, dispose: undefined });
      this.#fakePools.set(override, pool);
    }
    return pool;
  }

  #standIn(real: Pool): Pool {
    let pool = this.pools.get(real);
    if (!pool) this.pools.set(real, (pool = new Pool(real.lifetime)));
    // A newer factory with the same `global` name has brought other options.
    if (pool.lifetime !== real.lifetime) pool.configure(real.lifetime);
    return pool;
  }
}
