// The state of `multiton/testing`. All of it is shared between copies of the library, because a
// module reset loads this file again while earlier scopes still run.
import { AsyncLocalStorage } from 'node:async_hooks';
import { sharedSlot, type Binding, type DependencyNode, type Pool } from '../protocol/protocol.js';

/** A builder of fakes that stands in for a factory's own. */
export interface Override {
  /** The factory's own pool, so that factories with one `global` name are overridden together. */
  readonly target: Pool;
  readonly builder: (...args: unknown[]) => unknown;
}

/** The time from one `resetAll` to the next, which is usually one test. */
export interface Generation {
  /** Set while its reset waits: the overrides that its builds and disposals still see. */
  overrides?: Override[];
  /** Whether its reset has ended, and left work behind that still sees those overrides. */
  isOver?: boolean;
}

/** A call of an override's builder. */
export interface FakeBuild {
  readonly own: Binding;
  readonly key: unknown;
  readonly node: DependencyNode;
  /** What the override replaced. */
  readonly replaced: () => Binding;
  /** The call that led to this one. */
  readonly outer: FakeBuild | undefined;
}

/** Where running code stands. */
export interface Context {
  /** A `Scope`, perhaps of another copy. */
  readonly scope: object;
  /**
   * Whether it is the work of an instance (a build, a late `use`, a disposal) and not of the test.
   * Such work may use factories while its scope is ending. 0.2.0 reads this name.
   */
  readonly isDisposal?: boolean;
  readonly generation?: Generation;
  readonly fakeBuild?: FakeBuild;
}

/** The context of the running code. Code outside every scope, build and disposal has none. */
export const storage: AsyncLocalStorage<Context> = sharedSlot(
  'testing.storage',
  new AsyncLocalStorage(),
);

/** The pools and overrides that `keep` was given. */
export const kept: WeakSet<Pool | Override> = sharedSlot('testing.kept', new WeakSet());

/** The override that each restore function ends. */
export const overrideByRestore: WeakMap<object, Override> = sharedSlot(
  'testing.restores',
  new WeakMap(),
);

/** A `resetAll`, or the end of an `isolate`, that is still waiting. */
export interface Waiting {
  readonly scope: object;
  /** A build has ended, which may have handed out a lease. */
  onBuilt(): void;
  /** Another has begun in the same scope. */
  onFollowed(): void;
}

/** All that are waiting now. */
export const waiting: Set<Waiting> = sharedSlot('testing.waiting', new Set());
