import { nodeOf } from '../dependencies/node.js';
import { useBinding } from '../dependencies/waits.js';
import { isSameKey, keyOf } from '../pool/key-index.js';
import { LocalPool } from '../pool/pool.js';
import type { Binding, EntryHandle, Pool, PoolOptions, Recipe } from '../protocol/protocol.js';
import { storage, type FakeBuild } from './context.js';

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

  override recallOne(): undefined {
    return undefined;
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

  /** For a pending fake whose test is over. */
  abandonBuild(handle: EntryHandle): void {
    for (const entry of this.builds.pending.keys()) {
      if (entry.handle === handle) this.builds.abandon(entry);
    }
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
    const isForThisKey = ({ own, handle, key }: FakeBuild) =>
      own.pool === this.#real && handle.isBuilding() && isSameKey(key, keyOf(recipe, args));
    const context = storage.getStore();
    const builds = context?.fakeBuilds ?? [];
    const index = builds.findLastIndex(isForThisKey);
    if (index < 0) return undefined;
    const build = builds[index];
    // Without this build, or an earlier override of the factory would pass the call on as well.
    return storage.run({ ...context!, fakeBuilds: builds.slice(0, index) }, () => {
      const replaced = build.replaced();
      // As with `use`, so that the fake's entry goes when the real one does.
      const result = useBinding(nodeOf(build.handle), build.own, replaced, args);
      return ask ? ask(replaced) : result;
    });
  }
}
