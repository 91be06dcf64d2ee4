import { AsyncLocalStorage } from 'node:async_hooks';
import { createError } from '../errors.js';
import { LocalPool } from '../pool/pool.js';
import {
  shared,
  sharedSlot,
  type Binding,
  type Pool,
  type PoolOptions,
  type Recipe,
} from '../protocol.js';
import { asObject } from '../recipe.js';

/** A builder of fakes that stands in for a factory's own. */
export interface Override {
  /** The factory's own pool, so that factories with one `global` name are overridden together. */
  readonly target: Pool;
  readonly builder: (...args: unknown[]) => unknown;
}

/** A pool that serves in place of a factory's own. */
interface StandIn {
  readonly pool: Pool;
  /** The options that it was last given, before they were adapted. */
  lifetime: PoolOptions;
  isDropped?: boolean;
}

/** Where running code stands. */
interface Context {
  readonly scope: Scope;
  /** Whether it is a disposal of that scope, which may use factories while the scope is ending. */
  readonly isDisposal?: boolean;
}

/** The error for work that outlived its scope. */
export function scopeEnded(subject: string): Error {
  const message = 'called after its isolate() scope ended. Await this work inside the scope.';
  return createError('SCOPE_ENDED', subject, message);
}

function fakeRecipe({ subject, isAsync }: Recipe, { builder }: Override): Partial<Recipe> {
  return {
    build: isAsync
      ? (args) => new Promise((resolve) => resolve(builder(...args)))
      : (args) => builder(...args),
    toInstance: (built) => asObject(subject, built),
    accept() {},
  };
}

/** The overrides and pools of one `isolate` call or, without a parent, of all code outside any. */
export class Scope {
  state: 'open' | 'ending' | 'ended' = 'open';
  readonly #overrides = new Map<Pool, Override[]>();
  // The outermost scope has none for real pools, and uses those.
  readonly #standIns = new Map<Pool, StandIn>();
  readonly #fakes = new Map<Override, StandIn>();
  // What newer `global` factories have asked for in here.
  readonly #lifetimes = new Map<Pool, PoolOptions>();
  // Pooled instances that look like data. A mark for good would outlast the test.
  readonly #marks = new WeakMap<object, Set<StandIn>>();

  constructor(readonly parent?: Scope) {}

  /** The pools that serve here in place of real ones. */
  pools(): Pool[] {
    return [...this.#standIns.values()].map(({ pool }) => pool);
  }

  /** The binding that serves a factory in this scope. */
  bind(own: Binding, isDisposal = false): Binding {
    const override = this.overrideOf(own.pool);
    if (!override && !this.parent) return own;
    const standIn = this.#standInFor(own.pool, override);
    const recipe = {
      ...own.recipe,
      ...(override && fakeRecipe(own.recipe, override)),
      mark: (instance: object) =>
        void this.#marks.set(
          instance,
          (this.#marks.get(instance) ?? new Set<StandIn>()).add(standIn),
        ),
    };
    // Only building is refused. A late `client.on('end', () => f.discard(client))` is harmless.
    if (this.state === 'ended' || (this.state === 'ending' && !isDisposal)) {
      recipe.build = () => {
        throw scopeEnded(recipe.subject);
      };
    }
    return { pool: standIn.pool, recipe };
  }

  configure(real: Pool, lifetime: PoolOptions): boolean {
    if (this.parent) this.#lifetimes.set(real, lifetime);
    return this.parent !== undefined;
  }

  isMarked(object: object): boolean {
    const marks = this.#marks.get(object);
    for (const standIn of marks ?? []) {
      if (!standIn.isDropped) return true;
      marks!.delete(standIn);
    }
    return this.parent?.isMarked(object) ?? false;
  }

  /** The options of a pool, as this scope sees them. */
  lifetimeOf(real: Pool): PoolOptions {
    return this.#lifetimes.get(real) ?? this.parent?.lifetimeOf(real) ?? real.lifetime;
  }

  /** The newest override of a pool, here or in a scope around this one. */
  overrideOf(real: Pool): Override | undefined {
    return this.#overrides.get(real)?.at(-1) ?? this.parent?.overrideOf(real);
  }

  add(override: Override): void {
    const { target } = override;
    this.#overrides.set(target, [...(this.#overrides.get(target) ?? []), override]);
  }

  restore(override: Override): void {
    const others = this.#overrides.get(override.target)?.filter((other) => other !== override);
    if (others?.length) this.#overrides.set(override.target, others);
    else this.#overrides.delete(override.target);
    this.#dropFakes(override);
  }

  /** Restores the overrides that were made in this scope, and forgets every fake that it holds. */
  restoreAll(): void {
    this.#overrides.clear();
    this.dropAllFakes();
  }

  dropAllFakes(): void {
    for (const override of [...this.#fakes.keys()]) this.#dropFakes(override);
  }

  #dropFakes(override: Override): void {
    const standIn = this.#fakes.get(override);
    if (!standIn) return;
    this.#fakes.delete(override);
    standIn.isDropped = true;
    standIn.pool.clear();
  }

  #standInFor(real: Pool, override: Override | undefined): StandIn {
    const lifetime = this.lifetimeOf(real);
    const standIns: Map<object, StandIn> = override ? this.#fakes : this.#standIns;
    let standIn = standIns.get(override ?? real);
    if (!standIn) {
      standIn = { pool: new LocalPool(this.#adapt(lifetime, override)), lifetime };
      standIns.set(override ?? real, standIn);
    } else if (standIn.lifetime !== lifetime) {
      standIn.lifetime = lifetime;
      standIn.pool.configure(this.#adapt(lifetime, override));
    }
    return standIn;
  }

  #adapt(lifetime: PoolOptions, override: Override | undefined): PoolOptions {
    // A fake may be partial, so no option gets to touch it.
    if (override) return { ...lifetime, dispose: undefined, isAlive: undefined };
    // Whoever causes a disposal, the factories that it calls have to serve this scope.
    const inScope = <Args extends unknown[]>(callback?: (...args: Args) => unknown) =>
      callback &&
      ((...args: Args) => storage.run({ scope: this, isDisposal: true }, callback, ...args));
    return {
      ...lifetime,
      dispose: inScope(lifetime.dispose),
      onDisposeError: inScope(lifetime.onDisposeError),
    };
  }
}

// Shared, because a module reset loads this file again while earlier scopes still run.
const storage = sharedSlot('testing.storage', new AsyncLocalStorage<Context>());
const outermost = sharedSlot('testing.outermost', new Scope());

/** The scope of the running code. */
export function currentScope(): Scope {
  return storage.getStore()?.scope ?? outermost;
}

/** Makes every factory, of every copy of this library, ask the current scope from now on. */
export function startRouting(): void {
  shared.router ??= {
    bind: (own) => currentScope().bind(own, storage.getStore()?.isDisposal),
    configure: (pool, lifetime) => currentScope().configure(pool, lifetime),
    isMarked: (object) => currentScope().isMarked(object),
  };
}

/** Runs `work`, and everything async that it starts, in a scope. */
export function runIn<Result>(scope: Scope, work: () => Result): Result {
  return storage.run({ scope }, work);
}
