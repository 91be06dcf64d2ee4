import { createError } from '../base/errors.js';
import { LocalPool } from '../pool/pool.js';
import {
  sharedSlot,
  type Binding,
  type Pool,
  type PoolOptions,
  type Recipe,
} from '../protocol/protocol.js';
import { kept, storage, waiting, type Context, type Generation, type Override } from './context.js';
import { FakePool, fakeRecipe } from './fake-pool.js';

/** A pool that serves in place of a factory's own. */
interface StandIn {
  readonly pool: Pool;
  /** The options that it was last given, before they were adapted. */
  options: PoolOptions;
  isDropped?: boolean;
}

/** The error for work that outlived its scope. */
export function scopeEnded(subject: string): Error {
  const message = 'called after its isolate() scope ended. Await this work inside the scope.';
  return createError('SCOPE_ENDED', subject, message);
}

/**
 * The overrides and pools of one `isolate` call or, without a parent, of all code outside any.
 * A parent may be a scope of 0.2.0, and such a scope calls the methods that released.ts lists.
 */
export class Scope {
  state: 'open' | 'ending' | 'ended' = 'open';
  /** How many builds have started here, other than those of work that a reset waits for. */
  builds = 0;
  /** Oldest first. */
  #overrides: Override[] = [];
  #generation: Generation = {};
  readonly #generationOf = new WeakMap<object, Generation>();
  // The outermost scope has none for real pools, and uses those.
  readonly #standIns = new Map<Pool, StandIn>();
  readonly #fakes = new Map<Override, StandIn>();
  // What newer `global` factories have asked for in here.
  readonly #options = new Map<Pool, PoolOptions>();
  // Instances that go by identity while they are pooled here. A mark for good would outlast the test.
  readonly #marks = new WeakMap<object, Set<StandIn>>();

  /** `onLateBuild` is told when an instance is built here after the end, and has to be disposed. */
  constructor(
    readonly parent?: Scope,
    readonly onLateBuild?: () => void,
  ) {}

  /** The pools that serve here in place of real ones. */
  pools(): Pool[] {
    return Array.from(this.#standIns.values()).map(({ pool }) => pool);
  }

  /** The binding that serves a factory in this scope. */
  bind(own: Binding, isInstanceWork = false): Binding {
    // Only building is refused. A late `client.on('end', () => f.discard(client))` is harmless.
    const mayBuild = this.state === 'open' || (this.state === 'ending' && isInstanceWork);
    return this.#bind(own, this.overridesOf(own.pool, storage.getStore()?.generation), mayBuild);
  }

  #bind(own: Binding, overrides: Override[], mayBuild: boolean): Binding {
    const override = overrides.at(-1);
    if (!override && this.#usesRealPool(own.pool)) {
      // A generation of its own, which no reset ever ends.
      const generation = kept.has(own.pool) ? {} : undefined;
      return { pool: own.pool, recipe: outermost.adopt(own, generation) };
    }
    const standIn = this.#standInFor(own.pool, override);
    const replaced = () => {
      // Nothing waits for a fake's build, which may never end. So it can ask this after the end.
      if (this.state === 'ended') this.onLateBuild!();
      return this.#bind(own, overrides.slice(0, -1), true);
    };
    const recipe = this.adopt({
      pool: standIn.pool,
      recipe: override ? fakeRecipe(own, override, replaced) : own.recipe,
    });
    const refuse = (): never => {
      throw scopeEnded(recipe.subject);
    };
    return {
      pool: standIn.pool,
      recipe: {
        ...recipe,
        build: mayBuild ? recipe.build : refuse,
        accept: (instance) => {
          recipe.accept(instance);
          this.#marks.set(instance, (this.#marks.get(instance) ?? new Set<StandIn>()).add(standIn));
        },
        mark() {},
      },
    };
  }

  /** A recipe whose builds and instances belong to this scope, whoever asks for them. */
  adopt({ pool, recipe }: Binding, generation?: Generation): Recipe {
    const context = generation ? { scope: this, generation } : this.#workContext();
    return {
      ...recipe,
      build: (args) => {
        if (context.generation === this.#generation) this.builds++;
        return storage.run(context, recipe.build, args);
      },
      toInstance: (built) => {
        const instance = recipe.toInstance(built);
        this.#generationOf.set(instance, context.generation!);
        // It may hold the fakes of a test that is over, so no other test may find it.
        const { isOver, overrides } = context.generation!;
        if (isOver && overrides!.length > 0 && !(pool instanceof FakePool)) pool.discard(instance);
        for (const teardown of waiting) teardown.onBuilt();
        return instance;
      },
    };
  }

  /** Runs work that belongs to an instance of this scope, such as its disposal. */
  runFor<Result>(instance: object, work: () => Result): Result {
    return storage.run(this.#workContext(this.#generationOf.get(instance)), work);
  }

  /** Work stays in an old generation for as long as that has overrides to show it. */
  #workContext(own?: Generation): Context {
    const current = storage.getStore();
    const outer = current?.scope === this ? current : undefined;
    const generation = [own, outer?.generation].find((old) => old?.overrides) ?? this.#generation;
    return { scope: this, isDisposal: true, generation, fakeBuild: outer?.fakeBuild };
  }

  configure(real: Pool, options: PoolOptions): boolean {
    const isLocal = !this.#usesRealPool(real);
    if (isLocal) this.#options.set(real, options);
    return isLocal;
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
    return this.#options.get(real) ?? this.parent?.lifetimeOf(real) ?? real.lifetime;
  }

  /** The overrides of a pool, here and in the scopes around this one. The last one applies. */
  overridesOf(real: Pool, generation?: Generation): Override[] {
    const { parent } = this;
    const inherited = parent?.overridesOf?.(real) ?? parent?.overrideOf(real) ?? [];
    const old = generation?.overrides ?? [];
    const own = [...this.#overrides.filter((override) => !old.includes(override)), ...old];
    return [inherited, own.filter(({ target }) => target === real)].flat();
  }

  overrideOf(real: Pool): Override | undefined {
    return this.overridesOf(real).at(-1);
  }

  add(override: Override): void {
    this.#overrides.push(override);
  }

  restore(override: Override): void {
    this.#overrides = this.#overrides.filter((other) => other !== override);
    this.#dropFakes(override);
  }

  /** Starts a new generation, and gives the old one, with the overrides that are in force. */
  endGeneration(): Generation {
    const old = this.#generation;
    old.overrides = Array.from(this.#overrides);
    this.#generation = {};
    return old;
  }

  /** Restores these overrides, unless they are kept, and drops all fakes but those of newer ones. */
  restoreAll(overrides = this.#overrides): void {
    const isNewer = (override: Override) =>
      this.#overrides.includes(override) && !overrides.includes(override);
    const dropped = Array.from(this.#fakes.keys()).filter((override) => !isNewer(override));
    this.#overrides = this.#overrides.filter((override) => isNewer(override) || kept.has(override));
    for (const override of dropped) this.#dropFakes(override);
  }

  hasPendingFakes(): boolean {
    return Array.from(this.#fakes.values()).some(({ pool }) => pool.stats().pending > 0);
  }

  dropAllFakes(): void {
    for (const override of Array.from(this.#fakes.keys())) this.#dropFakes(override);
  }

  #dropFakes(override: Override): void {
    const standIn = this.#fakes.get(override);
    if (!standIn) return;
    this.#fakes.delete(override);
    standIn.isDropped = true;
    // What depends on a fake is disposed now, and its `dispose` must not reach the real thing.
    storage.run({ scope: this, generation: { overrides: [override] } }, () => standIn.pool.clear());
  }

  #usesRealPool(real: Pool): boolean {
    return !this.parent || kept.has(real);
  }

  /** The pool that holds a factory's real instances in this scope, if it has one yet. */
  #poolOf(real: Pool): Pool | undefined {
    return this.#usesRealPool(real) ? real : this.#standIns.get(real)?.pool;
  }

  #standInFor(real: Pool, override: Override | undefined): StandIn {
    const options = this.lifetimeOf(real);
    const standIns: Map<object, StandIn> = override ? this.#fakes : this.#standIns;
    const known = standIns.get(override ?? real);
    if (known?.options === options) return known;
    const adapted = override ? this.#forFakes(real, options) : this.#inScope(options);
    if (known) {
      known.options = options;
      known.pool.configure(adapted);
      return known;
    }
    const siblings = () => [
      ...Array.from(this.#fakes).flatMap(([{ target }, { pool }]) => (target === real ? pool : [])),
      ...[this.#poolOf(real) ?? []].flat(),
    ];
    const pool = override ? new FakePool(adapted, real, siblings) : new LocalPool(adapted);
    const standIn = { pool, options };
    standIns.set(override ?? real, standIn);
    return standIn;
  }

  /** A fake may be partial, so no option gets to touch it. A real instance among fakes is checked. */
  #forFakes(real: Pool, options: PoolOptions): PoolOptions {
    const { isAlive } = options;
    const isFake = (instance: object) => !this.#poolOf(real)?.argsOf(instance);
    return {
      ...options,
      dispose: undefined,
      isAlive: isAlive && ((instance) => isFake(instance) || isAlive(instance)),
    };
  }

  #inScope(options: PoolOptions): PoolOptions {
    const { dispose, onDisposeError } = options;
    return {
      ...options,
      dispose: dispose && ((it, reason) => this.runFor(it, () => dispose(it, reason))),
      onDisposeError:
        onDisposeError && ((error, it) => this.runFor(it, () => onDisposeError(error, it))),
    };
  }
}

/** The scope of all code outside any `isolate`. */
export const outermost: Scope = sharedSlot('testing.root', new Scope());
