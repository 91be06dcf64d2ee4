// Which test the running code belongs to. All state here is shared between copies of the library,
// because a module reset loads this file again while earlier scopes still run.
import { AsyncLocalStorage } from 'node:async_hooks';
import {
  sharedSlot,
  type Binding,
  type DependencyNode,
  type EntryHandle,
  type Pool,
} from '../protocol/protocol.js';

/** A builder of fakes that stands in for a factory's own. */
export interface Override {
  /** The factory's own pool, so that factories with one `global` name are overridden together. */
  readonly target: Pool;
  readonly builder: (...args: unknown[]) => unknown;
}

/** What happens in a scope from the end of one reset to the end of the next. */
export interface Test {
  /** Those that were in force when it was reset. Its work sees them for good. */
  readonly overrides: Set<Override>;
  /** The resets that are waiting for its work. */
  readonly resets: Set<{ drainOnceMore(): void }>;
}

/** All that one instance does: its build, its late `use`s, its abort listeners and its disposal. */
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
  /** How many builds, one from the other, have led to it since its overrides ended. */
  readonly lateBuilds: number;
}

/** A call of an override's builder. */
export interface FakeBuild {
  readonly own: Binding;
  readonly key: unknown;
  readonly handle: EntryHandle;
  /** What the override replaced. */
  readonly replaced: () => Binding;
}

/** Where running code stands. */
export interface Context {
  /** A `Scope`, or one of an older copy. */
  readonly scope: object;
  /** Whether it is the work of an instance, and not the test's own code. 0.2.0 reads this name. */
  readonly isDisposal?: boolean;
  work?: Work;
  /** Set if a builder of fakes has led here: those that have yet to pass their call on. */
  readonly fakeBuilds?: readonly FakeBuild[];
}

/** The context of the running code. Code outside every scope, build and disposal has none. */
export const storage: AsyncLocalStorage<Context> = sharedSlot(
  'testing.storage',
  new AsyncLocalStorage(),
);

/** The context in which each node's builder ran. */
export const contextByNode: WeakMap<object, Context> = sharedSlot('testing.nodes', new WeakMap());

/** The pools and overrides that `keep` was given. */
export const kept: WeakSet<Pool | Override> = sharedSlot('testing.kept', new WeakSet());

/** The override that each restore function ends. */
export const overrideByRestore: WeakMap<object, Override> = sharedSlot(
  'testing.restores',
  new WeakMap(),
);

/** The work of a node's instance. */
export const workOf = (node: DependencyNode): Work | undefined => contextByNode.get(node)?.work;

/** Whether this is the work of a kept instance. */
export const isKept = (work?: Work): boolean => work?.pool !== undefined && kept.has(work.pool);

/** A kept instance that has to go does the rest of its work for the test that is the cause. */
export function claimIfKept(node: DependencyNode, test: Test): void {
  const work = workOf(node);
  if (isKept(work)) Object.assign(work!, { test, pool: undefined, restored: [], build: undefined });
}

/**
 * Mocha starts its next hook from inside `done`. If a server's listener calls that, all later tests
 * run in the context of the server's build. Code that ends overrides is a test, so it leaves that.
 */
export function leaveWork(): void {
  const context = storage.getStore();
  if (context?.work?.test.resets.size === 0) context.work = undefined;
}
