// All that the `multiton/testing` of several copies share: the state, and the members that they call
// on each other's objects. A module reset makes a further copy too, while earlier scopes still run.
//
// The first copy of 0.4.0 or later to load makes the outermost scope, and the copy whose `isolate`
// is called makes that scope. Installed releases use every name here, so none is ever renamed, and
// each new member is optional. older-copies.ts has what only 0.2.0 and 0.3.0 need.
import {
  sharedSlot,
  type Binding,
  type DependencyNode,
  type EntryHandle,
  type Pool,
  type PoolOptions,
  type Recipe,
} from '../protocol/protocol.js';
import { AsyncLocalStorage } from './host.js';
import { SyncStorage, type Storage } from './storage.js';

/** A builder of fakes that stands in for a factory's own. */
export interface Override {
  /** The factory's own pool, so that factories with one `global` name are overridden together. */
  readonly target: Pool;
  readonly builder: (...args: unknown[]) => unknown;
}

/** The work that calls a factory: a builder, or an instance's `use`. */
export type Caller = 'builder' | 'use';

/** A factory in a call graph. It does not refer to its pool, so the graph keeps no factory alive. */
export interface Vertex {
  /** What its builder has called or its instances `use`, and whether any of that was a plain call. */
  readonly callees: Map<Vertex, boolean>;
}

/** The calls that factories have made of each other in one test, by each factory's own pool. */
export type CallGraph = WeakMap<Pool, Vertex>;

/** What happens in a scope from the end of one reset to the end of the next. */
export interface Test {
  /** The overrides that were in force when it was reset. Its work goes on seeing them. */
  readonly overrides: Set<Override>;
  /** The resets that are waiting for its work. */
  readonly resets: Set<{ drainOnceMore(): void }>;
  /** Set from 1.1.0 on. */
  readonly calls?: CallGraph;
}

/** What one instance does for its test: its build, its `use`s, its abort listeners and its disposal. */
export interface Work {
  test: Test;
  /** The instance's pool. While that is kept, the work belongs to no test. */
  pool?: Pool;
  /** Overrides that were restored while the instance was using their fakes. */
  restored: readonly Override[];
  /**
   * Set while its build is under way, if that began under overrides. Should the entry time out or be
   * removed, the rest of the build sees those again, even if the test has restored them.
   */
  build?: { readonly handle: EntryHandle; readonly overrides: readonly Override[] };
  /**
   * Work that goes on after its test may build an instance, which is disposed at once, and whose
   * `dispose` may build another. This counts the builds in that chain, so that an endless one is refused.
   */
  readonly lateBuilds: number;
}

/** A call of an override's builder. */
export interface FakeBuild {
  readonly own: Binding;
  readonly key: unknown;
  readonly handle: EntryHandle;
  /** What the override replaced. */
  readonly replaced: () => Binding;
  /** Tells the override's pool that the key was passed on, and to which binding. */
  readonly onPassed?: (replaced: Binding) => void;
}

/** Where running code stands. */
export interface Context {
  /** A `Scope`, or one of 0.2.0 or 0.3.0. */
  readonly scope: object;
  /** Whether any work of an instance, and not only a disposal, has started the running code. */
  readonly isDisposal?: boolean;
  /** Unset once that work has settled. */
  work?: Work;
  /** Set if that work is a builder or a `use`. */
  readonly caller?: Caller;
  /** Set if a builder of fakes has led here: those that have yet to pass their call on. */
  readonly fakeBuilds?: readonly FakeBuild[];
}

/** What a scope takes from the one around it. */
export interface Parent {
  readonly outermost: Scope;
  overridesOf(real: Pool): Override[];
  lifetimeOf(real: Pool): PoolOptions;
  isMarked(object: object): boolean;
}

/** The overrides of a scope. */
export interface ScopeOverrides {
  /** The test that is running. */
  readonly test: Test;
  /** Lets the work of that test keep the overrides in force, whatever becomes of them. */
  saveForTest(): void;
}

/** The fakes of a scope. */
export interface ScopeFakes {
  /** The real instances that use a fake which ends with the test, and so have to go too. */
  dependents(): DependencyNode[];
  /** Drops the fakes of an override. What uses them goes too, and sees the override until its end. */
  dropOf(restored: Override, test: Test): void;
  /** Stops waiting for the fakes that were removed while pending, unless a real build waits for one. */
  abandonPending(): void;
  /** Keeps the fakes that are pending now from failing a test. */
  silencePending?(): void;
  /** The pools of the overrides. */
  pools?(): Pool[];
}

/** One `isolate` call or, without a parent, all code outside any. */
export interface Scope {
  readonly state: 'open' | 'ending' | 'ended';
  readonly parent?: Parent;
  readonly overrides: ScopeOverrides;
  readonly fakes: ScopeFakes;
  add(override: Override): void;
  restore(override: Override): void;
  /** The overrides of a pool, here and in the scopes around this one. The last one applies. */
  overridesOf(real: Pool, work?: Work): Override[];
  /** The binding that serves a factory in this scope. */
  bind(own: Binding): Binding;
  /** Takes the options of a newer `global` factory for this scope alone, or returns `false`. */
  configure(real: Pool, options: PoolOptions): boolean;
  /** The options of a pool, as this scope sees them. */
  lifetimeOf(real: Pool): PoolOptions;
  /** Whether an object goes by identity, because this scope or one around it has pooled it. */
  isMarked(object: object): boolean;
  /** A recipe whose builds and instances belong to this scope, and to the test of the caller. */
  adopt(binding: Binding): Recipe;
  /** Runs work that belongs to an instance of this scope, such as its disposal. */
  runFor<Result>(instance: object, work: () => Result): Result;
  /** Work that the running code sets off. */
  newWork(): Work;
  /** The pools that a reset drains. */
  pools(): Pool[];
  /** Forgets what `retryAfterMs` has kept in this scope. A fake may have caused it. */
  forgetFailures?(): void;
  /** Whether the running code is work that a reset is waiting for. */
  isAwaited(): boolean;
  /** Ends a test whose reset is still waiting, unless the running code is that test's work. */
  makeWay(): void;
  /** Ends the overrides of a test and drops its fakes, unless it has ended already. */
  endTest(test: Test): void;
}

/** A `resetAll`, or the end of an `isolate`, that is still waiting. It may be one of 0.3.0. */
export interface Waiting {
  readonly scope: object;
  /** Resolves when it has ended, however that went. */
  readonly ended?: Promise<void>;
  /** A build has ended, which may have handed out a lease. */
  onBuilt(): void;
  /** Another has begun in the same scope. */
  onFollowed(): void;
  /** An instance's work, in any scope, is calling the factory whose own pool is `callee`. */
  onCalled?(work: Work, callee: Pool, caller: Caller | undefined): void;
}

/** The context of the running code. Code outside every scope, build and disposal has none. */
export const storage: Storage<Context> = sharedSlot<Storage<Context>>(
  'testing.storage',
  new (AsyncLocalStorage ?? SyncStorage)<Context>(),
);

/** The context in which each node's builder ran. */
export const contextByNode: WeakMap<object, Context> = sharedSlot('testing.nodes', new WeakMap());

/** The override that each restore function ends. */
export const overrideByRestore: WeakMap<object, Override> = sharedSlot(
  'testing.restores',
  new WeakMap(),
);

/** The scopes that have not ended. Each has fakes of its own, also for an override from outside. */
export const openScopes: Set<Scope> = sharedSlot('testing.scopes', new Set());

/** All that are waiting now. */
export const waiting: Set<Waiting> = sharedSlot('testing.waiting', new Set());

/** For each pool that serves in place of a factory's own, that pool. */
export const realPools: WeakMap<Pool, Pool> = sharedSlot('testing.realPools', new WeakMap());

/** The pools that have been named in a `MULTITON_SLOW_RESET`. */
export const warnedPools: WeakSet<Pool> = sharedSlot('testing.warned', new WeakSet());

/** The outermost scope. The first copy to ask supplies it. */
export const outermostScope = (candidate: Scope): Scope => sharedSlot('testing.scope', candidate);
