import { asObject } from '../builder/hooks.js';
import { nodeOf, removeWithDependents } from '../dependencies/node.js';
import { keyOf } from '../pool/key-index.js';
import { dependentsOf } from '../protocol/dependents.js';
import {
  shared,
  type Binding,
  type DependencyNode,
  type Pool,
  type PoolOptions,
} from '../protocol/protocol.js';
import { claimIfKept, isKept, kept, runUntilSettled, workOf } from './context.js';
import { FakePool } from './fake-pool.js';
import type { Marks } from './marks.js';
import { storage, type Override, type ScopeFakes, type Test } from './protocol.js';
import { realPoolOf, StandIns } from './stand-ins.js';

/** One entry of an override's pool. */
interface Fake {
  readonly override: Override;
  readonly pool: FakePool;
  isDropped: boolean;
  unmark?: () => void;
}

/** The fakes of one scope, from their builds until they are dropped. protocol.ts describes the rest. */
export class Fakes implements ScopeFakes {
  readonly #byNode = new Map<DependencyNode, Fake>();
  readonly #pools: StandIns<Override, FakePool>;
  readonly #marks: Marks;

  /** `poolOf` gives the pool of a factory's real instances in this scope, if it has one yet. */
  constructor(marks: Marks, poolOf: (real: Pool) => Pool | undefined) {
    const siblings = (real: Pool): Pool[] =>
      [this.#pools.pools().filter((pool) => realPoolOf(pool) === real), poolOf(real) ?? []].flat();
    this.#marks = marks;
    this.#pools = new StandIns(
      (options, real) => new FakePool(options, real, () => siblings(real)),
      // A fake may be partial, so no option gets to touch it. `isAlive` is asked only about a real instance.
      ({ isAlive, ...options }, real) => ({
        ...options,
        dispose: undefined,
        isAlive: isAlive && ((instance) => !poolOf(real)?.argsOf(instance) || isAlive(instance)),
      }),
    );
  }

  /** The binding of a factory under an override. `replaced` gives what would serve without it. */
  bind(own: Binding, override: Override, options: PoolOptions, replaced: () => Binding): Binding {
    const { subject, isAsync } = own.recipe;
    const { builder } = override;
    const pool = this.#pools.get(override, own.pool, options);
    const fake: Fake = { override, pool, isDropped: false };
    const build = (args: unknown[]): unknown => {
      const context = storage.getStore()!;
      const handle = shared.building!()!;
      const key = keyOf(own.recipe, args);
      const onPassed = (to: Binding) => pool.rememberPassed({ ...to, key, args });
      const call = { own, key, handle, replaced, onPassed };
      this.#byNode.set(nodeOf(handle), fake);
      const fakeBuilds = [...(context.fakeBuilds ?? []), call];
      const run = () =>
        isAsync ? new Promise((resolve) => resolve(builder(...args))) : builder(...args);
      return runUntilSettled({ ...context, fakeBuilds }, run, own.recipe.isPending);
    };
    const accept = (instance: object): void => {
      if (!fake.isDropped) fake.unmark = this.#marks.add(instance);
    };
    const toInstance = (built: unknown) => asObject(subject, built);
    return { pool, recipe: { ...own.recipe, build, toInstance, accept, mark() {} } };
  }

  pools(): FakePool[] {
    return this.#pools.pools();
  }

  dependents(): DependencyNode[] {
    const ending = this.#nodesWhere(({ override, isDropped }) => isDropped || !kept.has(override));
    return this.#realDependentsOf(ending);
  }

  /** At the end of a test. A kept override keeps the fakes that a kept instance uses. */
  dropAll(test: Test): void {
    const isInUse = (node: DependencyNode) =>
      this.#realDependentsOf([node]).some((user) => isKept(workOf(user)) && !user.handle!.reason());
    for (const pool of this.pools()) pool.refuseWaiting();
    // Plain overrides first. A kept instance that is removed with one of their fakes no longer needs the
    // fakes of kept overrides.
    this.#drop(({ override }) => !kept.has(override), test);
    this.#drop((_, node) => !isInUse(node), test);
    const serving = new Set<Override>();
    for (const [node, { override, isDropped }] of this.#byNode) {
      if (!isDropped) serving.add(override);
      // The reset has waited for the dependents of this dropped fake, so later resets can forget it.
      else if (!node.handle?.isBuilding()) this.#byNode.delete(node);
    }
    this.#pools.deleteWhere((override) => !serving.has(override));
  }

  dropOf(restored: Override, test: Test): void {
    const isOwn = ({ override }: Fake) => override === restored;
    this.#pools.peek(restored)?.refuseWaiting();
    for (const node of this.#realDependentsOf(this.#nodesWhere(isOwn))) {
      claimIfKept(node, test);
      const work = workOf(node);
      if (work) work.restored = [...work.restored, restored];
    }
    this.#drop(isOwn, test);
    this.#pools.deleteWhere((override) => override === restored);
  }

  silencePending(): void {
    for (const pool of this.pools()) pool.silencePending();
  }

  abandonPending(): void {
    for (const [node, { pool }] of this.#byNode) {
      const { handle } = node;
      if (!handle?.isBuilding() || !handle.reason()) continue;
      if (this.#realDependentsOf([node]).some((user) => user.handle!.isBuilding())) continue;
      pool.abandonBuild(handle);
      node.end();
    }
  }

  #drop(matches: (fake: Fake, node: DependencyNode) => boolean, test: Test): void {
    const nodes = this.#nodesWhere((fake, node) => !fake.isDropped && matches(fake, node));
    for (const node of nodes) {
      const fake = this.#byNode.get(node)!;
      fake.isDropped = true;
      fake.unmark?.();
    }
    for (const node of this.#realDependentsOf(nodes)) claimIfKept(node, test);
    removeWithDependents(nodes);
    this.abandonPending();
    for (const node of nodes) if (!node.handle) this.#byNode.delete(node);
  }

  #nodesWhere(matches: (fake: Fake, node: DependencyNode) => boolean): DependencyNode[] {
    return Array.from(this.#byNode).flatMap(([node, fake]) => (matches(fake, node) ? node : []));
  }

  #realDependentsOf(nodes: DependencyNode[]): DependencyNode[] {
    return dependentsOf(nodes).filter((node) => !this.#byNode.has(node));
  }
}
