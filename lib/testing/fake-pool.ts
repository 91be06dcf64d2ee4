import { nodeOf } from '../dependencies/node.js';
import { useBinding } from '../dependencies/waits.js';
import { leaseFrom } from '../pool/leases/early-lease.js';
import { isSameKey, KeyIndex, keyOf } from '../pool/key-index.js';
import { LocalPool } from '../pool/pool.js';
import type {
  Binding,
  EarlyLease,
  EntryHandle,
  Pool,
  PoolOptions,
  Recipe,
} from '../protocol/protocol.js';
import { storage, type FakeBuild } from './protocol.js';

type Matches = (...args: unknown[]) => unknown;

/** A key that a builder of fakes has asked its own factory for, and the binding that served it. */
interface PassedKey extends Binding {
  readonly key: unknown;
  readonly args: unknown[];
}

/**
 * The pool of an override. A builder that asks for its own key passes that key on to what the
 * override replaced. Only the user calls `delete`, `clear`, `drain` and `close` here, so these remove
 * the replaced pool's entry for such a key too.
 */
export class FakePool extends LocalPool {
  readonly #real: Pool;
  readonly #siblings: () => Pool[];
  readonly #passedKeys = new KeyIndex<PassedKey>();
  /** The entries that a build or a disposal has asked for. */
  readonly #askedByWork = new WeakSet<EntryHandle>();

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
    return (
      this.#passThrough(recipe, args, onEntry && ask) ??
      super.get(recipe, args, (handle) => (this.#noteCaller(handle), onEntry?.(handle)))
    );
  }

  override acquire(recipe: Recipe, args: unknown[]): object {
    const ask = ({ pool, recipe }: Binding) => pool.acquire(recipe, args);
    return (
      this.#passThrough(recipe, args, ask) ??
      super.acquire(recipe, args, (handle) => this.#noteCaller(handle))
    );
  }

  override lease(recipe: Recipe, args: unknown[], label?: string): EarlyLease {
    const passed = this.#passThrough(recipe, args, (replaced) => leaseFrom(replaced, args, label));
    return (
      (passed as EarlyLease | undefined) ??
      super.lease(recipe, args, label, (handle) => this.#noteCaller(handle))
    );
  }

  override delete(recipe: Recipe, args: unknown[]): boolean {
    const hadFake = super.delete(recipe, args);
    const passed = this.#passedKeys.get(keyOf(recipe, args));
    return passed?.pool.delete(passed.recipe, args) || hadFake;
  }

  override clear(): void {
    super.clear();
    void this.#drainPassed(this.#passed(), Infinity, true).catch(console.error);
  }

  override async drain(
    matches?: Matches,
    timeoutMs?: number,
    reportsFailures?: boolean,
  ): Promise<number> {
    const passed = this.#passed().filter(({ args }) => !matches || matches(...args));
    const [count] = await Promise.all([
      super.drain(matches, timeoutMs, reportsFailures),
      this.#drainPassed(passed, timeoutMs, reportsFailures),
    ]);
    return count;
  }

  override async close(timeoutMs: number, reportsFailures?: boolean): Promise<void> {
    await Promise.all([
      super.close(timeoutMs, reportsFailures),
      this.#drainPassed(this.#passed(), timeoutMs, reportsFailures),
    ]);
  }

  /** A real client can lose its connection while its factory is overridden. */
  override discard(instance: object): boolean {
    const wasPooled = this.#siblings().map((pool) =>
      pool instanceof FakePool ? pool.#discardHere(instance) : pool.discard(instance),
    );
    return wasPooled.includes(true);
  }

  rememberPassed(passed: PassedKey): void {
    const earlier = this.#passedKeys.get(passed.key);
    if (earlier) this.#passedKeys.delete(earlier);
    this.#passedKeys.add(passed);
  }

  /** For a pending fake whose test is over. */
  abandonBuild(handle: EntryHandle): void {
    for (const entry of this.builds.pending.keys()) {
      if (entry.handle === handle) this.builds.abandon(entry);
    }
  }

  /** At a reset. A fake keeps its timeout only if work may be waiting for it, as the reset then is. */
  silencePending(): void {
    for (const [entry, build] of this.builds.pending) {
      if (this.#askedByWork.has(entry.handle!)) build.silence();
      else this.builds.abandon(entry);
    }
  }

  /**
   * Records that a real build or disposal has asked for a fake. A reset waits for that work, so the
   * fake needs its `buildTimeoutMs`, and gets it back if `silencePending` has taken it away.
   */
  #noteCaller(handle: EntryHandle): void {
    if (!storage.getStore()?.work) return;
    const { pending, timeouts } = this.builds;
    this.#askedByWork.add(handle);
    for (const { entry, timeout } of handle.isBuilding() ? pending.values() : []) {
      if (entry.handle === handle && timeout && !timeout.isLinked) timeouts.renew(timeout);
    }
  }

  #discardHere(instance: object): boolean {
    return super.discard(instance);
  }

  #passed(): PassedKey[] {
    return Array.from(this.#passedKeys.all.values());
  }

  #drainPassed(keys: PassedKey[], timeoutMs?: number, reportsFailures?: boolean): Promise<unknown> {
    const wanted = new Set<PassedKey | undefined>(keys);
    // There are several if an override beneath this one has been restored meanwhile.
    const recipeByPool = new Map(keys.map(({ pool, recipe }) => [pool, recipe]));
    const drains = Array.from(recipeByPool, ([pool, recipe]) => {
      const matches: Matches = (...args) => wanted.has(this.#passedKeys.get(keyOf(recipe, args)));
      return pool.drain(matches, timeoutMs, reportsFailures);
    });
    return Promise.all(drains);
  }

  /**
   * Serves the inner `f(id)` of `override(f, (id) => f(id))`. If the caller is the builder of the fake
   * for this very key, the call goes to what the override replaced: an earlier override, or the real
   * pool. For any other caller this gives `undefined`. `ask` repeats a call that wants more than the
   * instance, such as a lease, on the replaced binding.
   */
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
    const { handle, own, replaced: bindReplaced, onPassed } = builds[index];
    // This build leaves the list. Otherwise the pool of an earlier override would take the call for one
    // from its own builder, and pass it on without building its fake.
    return storage.run({ ...context!, fakeBuilds: builds.slice(0, index) }, () => {
      const replaced = bindReplaced();
      onPassed?.(replaced);
      // As with `use`, so that the fake's entry goes when the real one does.
      const result = useBinding(nodeOf(handle), own, replaced, args);
      return ask ? ask(replaced) : result;
    });
  }
}
