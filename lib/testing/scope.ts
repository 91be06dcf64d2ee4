import type { Binding, Pool, PoolOptions, Recipe } from '../protocol/protocol.js';
import { recordingCalls } from './call-graph.js';
import { leaveWork } from './context.js';
import type { Fakes } from './fakes.js';
import { Overrides } from './overrides.js';
import { openScopes, storage } from './protocol.js';
import type { Override, Parent, Scope, Test, Work } from './protocol.js';
import { ScopePools } from './scope-pools.js';
import { ScopeWork } from './scope-work.js';

/**
 * The life of the tests in one scope, from an override to the end of its test. protocol.ts describes
 * each member. `ScopePools` decides where a call goes, and `ScopeWork` whose work a build is.
 */
export class LocalScope implements Scope {
  state: Scope['state'] = 'open';
  readonly overrides: Overrides = new Overrides();
  protected readonly work: ScopeWork = new ScopeWork(this, this.overrides);
  readonly #pools = new ScopePools(this);
  readonly fakes: Fakes = this.#pools.fakes;
  /** The scopes that have looked at this one's overrides: itself, and those inside it. */
  readonly #readers = new Set<object>([this]);

  constructor(readonly parent?: Parent) {}

  open(): this {
    openScopes.add(this);
    return this;
  }

  add(override: Override): void {
    this.makeWay();
    this.overrides.add(override, this.work.current()?.test);
  }

  overridesOf(real: Pool, work: Work | undefined = this.work.current()): Override[] {
    if (this.parent) this.#readers.add(storage.getStore()?.scope ?? this);
    const own = this.overrides.seenBy(work).filter(({ target }) => target === real);
    return (this.parent?.overridesOf(real) ?? []).concat(own);
  }

  restore(override: Override): void {
    leaveWork();
    if (!this.overrides.delete(override)) return;
    for (const scope of Array.from(this.parent ? this.#readers : openScopes) as Scope[]) {
      if (!openScopes.has(scope)) continue;
      // For the pools of 0.2.0, which dispose in the context of their caller.
      const context = { scope, work: { ...scope.newWork(), restored: [override] } };
      storage.run(context, () => scope.fakes.dropOf(override, scope.overrides.test));
      scope.forgetFailures?.();
    }
  }

  makeWay(): void {
    const { test } = this.overrides;
    if (test.resets.size > 0 && !this.work.current()) this.endTest(test);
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
    this.forgetFailures();
  }

  /** Ends an `isolate`. Its overrides stay, so that work which outlives the scope still gets fakes. */
  close(): void {
    this.state = 'ended';
    openScopes.delete(this);
    this.fakes.dropAll(this.overrides.test);
    this.forgetFailures();
  }

  isAwaited(): boolean {
    return !!this.work.current()?.test.resets.size;
  }

  bind(own: Binding): Binding {
    return recordingCalls(this.#pools.bind(own, this.overridesOf(own.pool)), own.pool);
  }

  pools(): Pool[] {
    return this.#pools.real();
  }

  forgetFailures(): void {
    for (const pool of this.#pools.all()) pool.forgetFailures?.();
  }

  configure(real: Pool, options: PoolOptions): boolean {
    return this.#pools.configure(real, options);
  }

  lifetimeOf(real: Pool): PoolOptions {
    return this.#pools.lifetimeOf(real);
  }

  isMarked(object: object): boolean {
    return this.#pools.isMarked(object);
  }

  adopt(binding: Binding, override?: Override): Recipe {
    return this.work.adopt(binding, override);
  }

  runFor<Result>(instance: object, work: () => Result): Result {
    return this.work.runFor(instance, work);
  }

  newWork(): Work {
    return this.work.create();
  }
}
