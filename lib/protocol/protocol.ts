// All that copies of this library in one realm know of each other. The factory, `currentBuild`,
// `serialize/` and `testing/` use a pool through the same interface as another copy does.
//
// Installed releases call these members, so none is ever renamed, and each new one is optional.
// Some keep older words: a "layer" is a node of the dependency graph, and its "users" are its
// dependents.
import type { Stats } from '../types/factory.js';
import type { PoolEvent } from '../types/inspection.js';
import type { DisposeReason } from '../types/options.js';

/** The validated options that belong to a pool rather than to the factories that use it. */
export interface PoolOptions {
  /** How messages name the pool: after its newest factory. */
  readonly subject: string;
  readonly dispose?: (instance: object, reason: DisposeReason) => unknown;
  readonly onDisposeError?: (error: unknown, instance: object) => unknown;
  readonly isAlive?: (instance: object) => unknown;
  readonly max: number;
  readonly idleMs: number;
  readonly maxAgeMs: number;
  readonly buildTimeoutMs: number;
  readonly weak: boolean;
  /** Unset in place of `Infinity`. This and the rest came with 0.5.0. */
  readonly maxOpen?: number;
  readonly maxWaitMs?: number;
  readonly retryAfterMs?: number;
  readonly onEvent?: (event: PoolEvent<unknown[]>) => unknown;
}

/** A factory's own part of a call: how it keys and builds. Factories that share a pool each keep their own. */
export interface Recipe {
  /** How messages name the factory. */
  readonly subject: string;
  /** The user's own key function, if any. */
  readonly key?: (...args: unknown[]) => unknown;
  /** Whether the builder is declared `async` or has been seen to return a promise. */
  readonly isAsync: boolean;
  /** Runs the builder, the function or the constructor. */
  readonly build: (args: unknown[]) => unknown;
  /** Whether what `build` gave is a promise of the instance. */
  readonly isPending: (built: unknown) => built is Promise<unknown>;
  /** Gives a built value back as an instance, or refuses one that could not even be disposed. */
  readonly toInstance: (built: unknown) => object;
  /** Readies an instance for the pool, or refuses it. */
  readonly accept: (instance: object) => void;
  /** Makes a pooled instance that looks like data go by identity. */
  readonly mark: (instance: object) => void;
  /** The codes of the warnings that the factory has given. */
  readonly warned: Set<string>;
  /** Set by `multiton/testing`: runs further work of the entry that this recipe builds. */
  readonly runAsWork?: <Result>(work: () => Result) => Result;
}

/** One instance per key. It parses arguments itself, since tokens differ between copies. */
export interface Pool {
  /** The options in force. */
  readonly lifetime: PoolOptions;
  /** Applies options, also to the entries that are there, and opens a closed pool. */
  configure(lifetime: PoolOptions): void;
  /** What a call gives. `onEntry` sees the entry first, before its builder runs, and may refuse it. */
  get(recipe: Recipe, args: unknown[], onEntry?: (handle: EntryHandle) => void): object;
  /**
   * The fast path of a call, which tries the arguments without parsing them. Despite its name it may go
   * on to build. It gives what `get` would, or `undefined`, and the caller then calls `get`.
   */
  recall(recipe: Recipe, args: unknown[]): object | undefined;
  /** The same for a call with one argument. It may build too. */
  recallOne?(recipe: Recipe, argument: unknown): object | undefined;
  /** A lease, or a promise of one. It counts from this call. */
  acquire(recipe: Recipe, args: unknown[]): object;
  /** The same for `withLease`, which may stop waiting. */
  lease?(recipe: Recipe, args: unknown[], label?: string): EarlyLease;
  has(recipe: Recipe, args: unknown[]): boolean;
  peek(recipe: Recipe, args: unknown[]): object | undefined;
  delete(recipe: Recipe, args: unknown[]): boolean;
  discard(instance: object): boolean;
  argsOf(instance: object): unknown[] | undefined;
  /** Whether an instance is pooled here. Unlike `argsOf` it builds no index, and may search. */
  holds?(instance: object): boolean;
  /** The number of entries. Unlike `stats` it removes nothing that is overdue. */
  readonly size?: number;
  /** Each built instance, with a way to get its arguments. */
  built<Item>(toItem: (instance: object, args: () => unknown[]) => Item): Generator<Item>;
  clear(): void;
  /** Removes all entries, or those that match, waits until they are disposed, and counts them. */
  drain(
    matches?: (...args: unknown[]) => unknown,
    timeoutMs?: number,
    reportsFailures?: boolean,
  ): Promise<number>;
  /** With `reportsFailures`, failed disposals go to `onDisposeError` in place of the caller. */
  close(timeoutMs: number, reportsFailures?: boolean): Promise<void>;
  /** Ends the leases that keep removed entries from disposal, and tells if there were any. */
  endLeases(): boolean;
  /** Each removed entry that is not yet done, with a function that stops all waiting for it. */
  unfinished?(): [EntryHandle, () => void][];
  stats(): Stats;
  /** What `toItem` makes of each entry that is not done, with the labels of its leases. */
  inspect?<Item>(toItem: (entry: EntryView, labels: Label[]) => Item): Item[];
  /** Forgets what `retryAfterMs` has kept. */
  forgetFailures?(): void;
  /** At the end of a test: refuses the builds that wait for a slot, with no unhandled rejection. */
  refuseWaiting?(): void;
}

/** What `inspect` reads of an entry. pool/entry.ts describes each member. */
export interface EntryView {
  readonly state: string;
  readonly instance: object | undefined;
  readonly removal: object | undefined;
  readonly leases: number;
  readonly handle: EntryHandle | undefined;
  args(): unknown[];
}

/** An open lease that `withLease` was given a label for. */
export interface Label {
  readonly label: string;
  readonly ageMs: number;
}

/** A lease that may be released before its instance has been built. */
export interface EarlyLease {
  readonly instance?: object;
  /** Set in place of `instance` while the build is pending. */
  readonly built?: Promise<object>;
  /** A second call does nothing. */
  readonly release: () => void;
  /** The promise that the caller holds, so that the end of a test can mark it as handled. */
  outcome?: Promise<unknown>;
}

/** The deadline of one `close` or drain. */
export interface Deadline {
  /** By `Date`, which all copies of the library read alike. It serves only to compare deadlines. */
  readonly dueAt: number;
  readonly timeoutMs: number;
}

/** What the dependency graph may do with an entry, which can be in the pool of any copy. */
export interface EntryHandle {
  readonly subject: string;
  /** Its node in the graph. */
  layer?: DependencyNode;
  /** True while its node has nothing `beneath`, so that a hit need not load the node. */
  hasNothingBeneath?: boolean;
  /** Set from 1.0.0 on: its pool calls `idleListeners`. */
  readonly notifiesIdle?: true;
  /** Each is called once, when its build or its last lease has ended, or it has lost an edge. */
  idleListeners?: Set<() => void>;
  /** Why it was removed, once it has been. */
  readonly reason: () => DisposeReason | undefined;
  /** Whether its build is pending, which includes the wait for a slot. */
  readonly isBuilding: () => boolean;
  /** Whether a caller has got a lease on it, and not released that. */
  readonly hasLeases?: () => boolean;
  /** Its open leases that have a label, oldest first. */
  readonly labels?: () => Label[];
  /** Whether it hangs in a build or a disposal, so that a deadline should not wait for it. */
  readonly isStuck: (deadline?: Deadline) => boolean;
  /** Removes what is overdue in its pool. Unset unless that pool has `maxAgeMs`. */
  readonly expire?: () => void;
  /** Pins it for a dependent, until the result is called. */
  readonly hold: () => () => void;
  /** Marks it as removed, and gives the step that disposes it once it is unused, or `false` if it was removed already. */
  readonly retire: (reason: DisposeReason) => (() => void) | false;
  /**
   * Ends its leases for a deadline, and gives the step that disposes it once it is unused. Gives `false`
   * if this deadline has reached it before, or its disposal has started.
   */
  readonly force: (deadline?: Deadline) => (() => void) | false;
  /** The nodes of the earlier entries for its key that are not yet done. */
  readonly previous: () => DependencyNode[];
  readonly previousDisposed: () => Promise<void>;
  /** Resolves once it is done. Only for an entry that has been removed, and is not done yet. */
  readonly whenDone?: () => Promise<void>;
}

/** An entry in the graph that `use` builds. */
export interface DependencyNode {
  /** Unset once the entry is done. */
  readonly handle: EntryHandle | undefined;
  /** Its dependents. */
  readonly users: Set<DependencyNode>;
  /** Its dependencies, each with the function that unpins it. */
  readonly uses: Map<DependencyNode, () => void>;
  /**
   * The `expire` of each pool that it depends on, at any depth. Say `api` uses `repo`, which uses a
   * `db` whose `maxAgeMs` has passed while timers were frozen. Only `api` is called, so that call
   * runs `db`'s `expire`, which removes all three.
   */
  readonly beneath: Set<() => void>;
  readonly signal: AbortSignal;
  /** Whether its builder has asked for `previousDisposed`. */
  awaitsPrevious: boolean;
  /** Marks its dependents as removed, at any depth, and adds the steps that dispose them. */
  retireUsers(reason: DisposeReason, steps: (() => void)[]): void;
  /** Closes its dependents by force, at any depth, and adds the steps that dispose them. */
  forceUsers(steps: (() => void)[], deadline?: Deadline): void;
  /** The build has failed, so nothing can depend on it. */
  fail(): void;
  /** Aborts the signal of the entry's build. */
  abort(reason: Error): void;
  /** The entry is done. If another key has the same instance, that entry gets its dependencies. */
  end(otherEntry?: EntryHandle): void;
}

/** A pool, and the recipe that builds into it. A factory has its own, which a test can replace. */
export interface Binding {
  readonly pool: Pool;
  readonly recipe: Recipe;
}

/** How `multiton/testing` steps in. */
export interface Router {
  /** The binding that serves a factory in place of its own. */
  bind(own: Binding): Binding;
  /** Takes the options of a newer `global` factory in place of its pool, or returns `false`. */
  configure(pool: Pool, lifetime: PoolOptions): boolean;
  /** Whether an object goes by identity here, because a test has pooled it. */
  isMarked(object: object): boolean;
  /** Records that a node belongs to the scope of the builder that is running. */
  adopt?(node: DependencyNode): void;
  /** Runs work in the scope that built an instance or a node. An instance's lasts until it settles. */
  runFor?<Result>(owner: object, work: () => Result): Result;
}

interface Shared {
  /** The own binding of each factory. One from `multiton/lite` is here too, and has none. */
  readonly bindings: WeakMap<object, Binding | undefined>;
  readonly globalPools: Map<string | undefined, Pool>;
  /** Every pool that a factory has, and some that have been collected. */
  readonly pools: Set<WeakRef<Pool>>;
  router?: Router;
  /** The entry of the builder that is running. Under `create` there is a builder and no entry. */
  building?: () => EntryHandle | undefined;
}

/** This copy's slots, by version. They serve if it is the first, or if it cannot share any. */
const ownSlots: object[] = [];

/** The value that all copies of this library know as `name`. The first copy to ask supplies it. */
export function sharedSlot<Value>(name: string, initial: Value, version = 2): Value {
  // A change to this file that an older copy could not work with needs a new version.
  const symbol = Symbol.for(`multiton.shared.v${version}`);
  const value = (ownSlots[version] ??= {});
  // This fails quietly if the slots exist, or if the global object is not extensible.
  Reflect.defineProperty(globalThis, symbol, { value });
  const slots = (Reflect.get(globalThis, symbol) ?? value) as Record<string, Value>;
  return (slots[name] ??= initial);
}

// Pure, so that a package which has lite copied into its one file can still be tree-shaken.
/** The state of all copies that speak this version of the protocol. */
export const shared: Shared = /* @__PURE__ */ sharedSlot<Shared>('state', {
  bindings: new WeakMap(),
  globalPools: new Map(),
  pools: new Set(),
});

/** Objects that go by identity although they look like data. Every release has them in this slot. */
export const marked: WeakSet<object> = /* @__PURE__ */ sharedSlot(
  'marked',
  new WeakSet<object>(),
  1,
);

/** The pools and overrides that `keep` was given. */
export function keptSet(): WeakSet<object> {
  return sharedSlot('testing.kept', new WeakSet());
}

/** The binding that serves a factory right now. */
export function currentBinding(own: Binding): Binding {
  return shared.router === undefined ? own : shared.router.bind(own);
}

/** Runs the work of an instance, or of its node, in the test scope that built it. */
export function inScopeOf<Result>(owner: object, work: () => Result): Result {
  return shared.router?.runFor ? shared.router.runFor(owner, work) : work();
}
