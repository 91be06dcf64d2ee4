import { createError } from '../base/errors.js';
import { LocalPool } from '../pool/pool.js';
import { livePools } from '../pool/registry.js';
import {
  shared,
  sharedSlot,
  type Binding,
  type Pool,
  type PoolOptions,
  type Recipe,
} from '../protocol/protocol.js';
import {
  isKept,
  kept,
  leaveWork,
  storage,
  type Context,
  type Override,
  type Test,
  type Work,
} from './context.js';
import { Fakes } from './fakes.js';
import { Marks } from './marks.js';
import { Overrides } from './overrides.js';
import { StandIns } from './stand-ins.js';
import { waiting } from './teardown.js';

// A `dispose` that builds what it has just closed would otherwise never end.
const MAX_LATE_BUILDS = 100;

/** What a scope takes from the one around it. */
export interface Parent {
  readonly outermost: Scope;
  overridesOf(real: Pool): Override[];
  lifetimeOf(real: Pool): PoolOptions;
  isMarked(object: object): boolean;
}

/** The scopes that have not ended. Each has fakes of its own, also for an override from outside. */
const scopes = sharedSlot('testing.scopes', new Set<Scope>());

/** The error for work that outlived its scope. */
export function scopeEnded(subject: string): Error {
  const message = 'called after its isolate() scope ended. Await this work inside the scope.';
  return createError('SCOPE_ENDED', subject, message);
}

/**
 * One `isolate` call or, without a parent, all code outside any. Its methods stand in the order of
 * a test's life, which docs/architecture.md tells.
 */
export class Scope {
  state: 'open' | 'ending' | 'ended' = 'open';
  readonly overrides: Overrides = new Overrides();
  readonly #marks = new Marks();
  readonly fakes: Fakes = new Fakes(this.#marks, (real) =>
    this.#usesRealPool(real) ? real : this.#standIns.peek(real),
  );
  readonly #standIns = new StandIns<Pool, Pool>(
    (options) => new LocalPool(options),
    ({ dispose, onDisposeError, ...options }) => ({
      ...options,
      dispose: dispose && ((it, reason) => this.runFor(it, () => dispose(it, reason))),
      onDisposeError:
        onDisposeError && ((error, it) => this.runFor(it, () => onDisposeError(error, it))),
    }),
  );
  // What newer `global` factories have asked for in here.
  readonly #options = new Map<Pool, PoolOptions>();
  readonly #contextByInstance = new WeakMap<object, Context>();

  constructor(readonly parent?: Parent) {}

  // 1. The test overrides factories.

  add(override: Override): void {
    this.makeWay();
    this.overrides.add(override, this.work()?.test);
  }

  restore(override: Override): void {
    leaveWork();
    if (!this.overrides.delete(override)) return;
    for (const scope of Array.from(scopes)) {
      // For the pools of 0.2.0, which dispose in the context of their caller.
      const context = { scope, work: { ...scope.newWork(), restored: [override] } };
      storage.run(context, () => scope.fakes.dropOf(override, scope.overrides.test));
    }
  }

  /** The overrides of a pool, here and in the scopes around this one. The last one applies. */
  overridesOf(real: Pool, work: Work | undefined = this.work()): Override[] {
    const own = this.overrides.seenBy(work).filter(({ target }) => target === real);
    return (this.parent?.overridesOf(real) ?? []).concat(own);
  }

  // 2. It calls them.

  /** The binding that serves a factory in this scope. */
  bind(own: Binding): Binding {
    return this.#bind(own, this.overridesOf(own.pool));
  }

  #bind(own: Binding, overrides: Override[]): Binding {
    const { pool: real } = own;
    const override = overrides.at(-1);
    if (!override && this.#usesRealPool(real)) {
      return { pool: real, recipe: (this.parent?.outermost ?? this).adopt(own) };
    }
    const replaced = () => this.#bind(own, overrides.slice(0, -1));
    const { pool, recipe } = override
      ? this.fakes.bind(own, override, this.lifetimeOf(real), replaced)
      : this.#bindToStandIn(own);
    if (this.#mayBuild(override)) return { pool, recipe: this.adopt({ pool, recipe }, override) };
    // Only building is refused. A late `client.on('end', () => f.discard(client))` is harmless.
    const build = (): never => {
      throw scopeEnded(recipe.subject);
    };
    return { pool, recipe: { ...recipe, build } };
  }

  #bindToStandIn({ pool, recipe }: Binding): Binding {
    const accept = (instance: object): void => {
      recipe.accept(instance);
      this.#marks.add(instance);
    };
    return {
      pool: this.#standIns.get(pool, pool, this.lifetimeOf(pool)),
      recipe: { ...recipe, accept, mark() {} },
    };
  }

  /** Nothing waits for a builder of fakes, so what that asks for is served after the end as well. */
  #mayBuild(override?: Override): boolean {
    const { isDisposal: isWork, fakeBuilds } = storage.getStore() ?? {};
    if (this.state === 'open') return true;
    return !!isWork && (this.state === 'ending' || !!override || !!fakeBuilds);
  }

  #usesRealPool(real: Pool): boolean {
    return !this.parent || kept.has(real);
  }

  configure(real: Pool, options: PoolOptions): boolean {
    const isLocal = !this.#usesRealPool(real);
    if (isLocal) this.#options.set(real, options);
    return isLocal;
  }

  /** The options of a pool, as this scope sees them. */
  lifetimeOf(real: Pool): PoolOptions {
    return this.#options.get(real) ?? this.parent?.lifetimeOf(real) ?? real.lifetime;
  }

  isMarked(object: object): boolean {
    return this.#marks.has(object) || !!this.parent?.isMarked(object);
  }

  // 3. Each build starts work, which belongs to the test.

  /** A recipe whose builds and instances belong to this scope, and to the test of the caller. */
  adopt({ pool, recipe }: Binding, override?: Override): Recipe {
    let context: Context;
    return {
      ...recipe,
      build: (args) => {
        context = this.#newContext(pool);
        if (!kept.has(pool)) this.#startBuild(recipe.subject, context.work!, override);
        // A copy, which `leaveWork` may change.
        return storage.run({ ...context }, recipe.build, args);
      },
      toInstance: (built) => {
        const instance = recipe.toInstance(built);
        if (this.overrides.endedFor(context.work).length === 0) context.work!.build = undefined;
        if (!override) this.#contextByInstance.set(instance, context);
        for (const teardown of waiting) teardown.onBuilt();
        return instance;
      },
    };
  }

  #startBuild(subject: string, work: Work, override?: Override): void {
    const ended = this.overrides.endedFor(work);
    if (ended.length === 0 && this.state !== 'ended') {
      const overrides = this.overrides.seenBy();
      if (overrides.length > 0) work.build = { handle: shared.building!()!, overrides };
    } else if (work.lateBuilds > MAX_LATE_BUILDS) {
      const message = 'the work of a test that is over keeps building. Stop the dispose that does.';
      throw createError('LEAK', subject, message);
    } else if (!override || !ended.includes(override)) {
      // It may come to hold a fake that has ended, so no test may find it in the pool.
      shared.building!()!.retire('clear');
    }
  }

  /** Runs work that belongs to an instance of this scope, such as its disposal. */
  runFor<Result>(instance: object, work: () => Result): Result {
    return storage.run({ ...(this.#contextByInstance.get(instance) ?? this.#newContext()) }, work);
  }

  /** The work that is running, if it belongs to a test of this scope. */
  work(): Work | undefined {
    const context = storage.getStore();
    return context?.scope === this && !isKept(context.work) ? context.work : undefined;
  }

  /** Work that the running code sets off. */
  newWork(pool?: Pool): Work {
    const outer = pool && kept.has(pool) ? undefined : this.work();
    const isLate = this.overrides.endedFor(outer).length > 0 || this.state === 'ended';
    return outer && isLate
      ? { ...outer, pool, lateBuilds: outer.lateBuilds + 1 }
      : { test: this.overrides.test, pool, restored: [], lateBuilds: 0 };
  }

  #newContext(pool?: Pool): Context {
    const outer = storage.getStore();
    const fakeBuilds = outer?.scope === this ? outer.fakeBuilds : undefined;
    return { scope: this, isDisposal: true, work: this.newWork(pool), fakeBuilds };
  }

  // 4. A reset drains the pools.

  pools(): Pool[] {
    return this.parent ? this.#standIns.pools() : livePools().filter((pool) => !kept.has(pool));
  }

  /** Whether the running code is work that a reset is waiting for. */
  isAwaited(): boolean {
    return !!this.work()?.test.resets.size;
  }

  // 5. The test ends: when its resets are done, or when a call shows that the next has begun.

  makeWay(): void {
    const { test } = this.overrides;
    // What the work of a test calls is no sign of the next.
    if (test.resets.size > 0 && !this.work()) this.endTest(test);
  }

  endTest(test: Test): void {
    if (test !== this.overrides.test) return;
    const context = { scope: this, work: { test, restored: [], lateBuilds: 0 } };
    this.overrides.startNextTest();
    storage.run(context, () => {
      for (const reset of test.resets) reset.drainOnceMore();
      this.fakes.dropAll(test);
      for (const pool of this.pools()) pool.configure(pool.lifetime);
    });
  }

  open(): this {
    scopes.add(this);
    return this;
  }

  /** Its overrides stay, for whatever outlives it. */
  close(): void {
    this.state = 'ended';
    scopes.delete(this);
    this.fakes.dropAll(this.overrides.test);
  }
}
