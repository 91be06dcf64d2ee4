import { asObject } from '../builder/hooks.js';
import { nodeOf } from '../dependencies/node.js';
import { useBinding } from '../dependencies/waits.js';
import { isSameKey, keyOf } from '../pool/key-index.js';
import { LocalPool } from '../pool/pool.js';
import {
  shared,
  type Binding,
  type EntryHandle,
  type Pool,
  type PoolOptions,
  type Recipe,
} from '../protocol/protocol.js';
import { storage, type FakeBuild, type Override } from './context.js';

/** The recipe of a factory under an override. `replaced` gives what would serve without it. */
export function fakeRecipe(own: Binding, { builder }: Override, replaced: () => Binding): Recipe {
  const { subject, isAsync } = own.recipe;
  return {
    ...own.recipe,
    build(args) {
      const context = storage.getStore()!;
      const node = nodeOf(shared.building!());
      const fakeBuild = {
        own,
        key: keyOf(own.recipe, args),
        node,
        replaced,
        outer: context.fakeBuild,
      };
      return storage.run({ ...context, fakeBuild }, () =>
        isAsync ? new Promise((resolve) => resolve(builder(...args))) : builder(...args),
      );
    },
    toInstance: (built) => asObject(subject, built),
    accept() {},
  };
}

/** The pool of an override. It sends a builder that asks for its own key to what was replaced. */
export class FakePool extends LocalPool {
  readonly #real: Pool;
  readonly #siblings: () => Pool[];

  /** `siblings` gives every pool that the factory has in this scope, this one too. */
  constructor(options: PoolOptions, real: Pool, siblings: () => Pool[]) {
    super(options);
    this.#real = real;
    this.#siblings = siblings;
  }

  override recall(): undefined {
    return undefined;
  }

  override get(recipe: Recipe, args: unknown[], onEntry?: (handle: EntryHandle) => void): object {
    const ask = ({ pool, recipe }: Binding) => pool.get(recipe, args, onEntry);
    return this.#passThrough(recipe, args, onEntry && ask) ?? super.get(recipe, args, onEntry);
  }

  override acquire(recipe: Recipe, args: unknown[]): object {
    const ask = ({ pool, recipe }: Binding) => pool.acquire(recipe, args);
    return this.#passThrough(recipe, args, ask) ?? super.acquire(recipe, args);
  }

  /** A real client can lose its connection while its factory is overridden. */
  override discard(instance: object): boolean {
    const wasPooled = this.#siblings().map((pool) =>
      pool instanceof FakePool ? pool.#discardHere(instance) : pool.discard(instance),
    );
    return wasPooled.includes(true);
  }

  #discardHere(instance: object): boolean {
    return super.discard(instance);
  }

  /** If a fake for this key is being built: what was replaced gives, or what `ask` gets from it. */
  #passThrough(
    recipe: Recipe,
    args: unknown[],
    ask?: (replaced: Binding) => object,
  ): object | undefined {
    const isForThisKey = ({ own, node, key }: FakeBuild) =>
      own.pool === this.#real && node.handle?.isBuilding() && isSameKey(key, keyOf(recipe, args));
    const context = storage.getStore();
    let build = context?.fakeBuild;
    while (build && !isForThisKey(build)) build = build.outer;
    if (!build) return undefined;
    // Without this build, or an earlier override of the factory would pass the call on as well.
    return storage.run({ ...context!, fakeBuild: build.outer }, () => {
      const replaced = build.replaced();
      // As with `use`, so that the fake's entry goes when the real one does.
      const result = useBinding(build.node, build.own, replaced, args);
      return ask ? ask(replaced) : result;
    });
  }
}
