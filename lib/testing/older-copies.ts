// All that lets the `multiton/testing` of an installed 0.2.0 or 0.3.0 work beside this one. Their
// functions may run in our scopes, and ours in theirs.
import { livePools } from '../protocol/live-pools.js';
import { sharedSlot, type Binding, type Pool, type Recipe } from '../protocol/protocol.js';
import { storage, type Override, type Scope, type Test } from './protocol.js';
import { LocalScope } from './scope.js';
import { Teardown } from './teardown.js';

/** What 0.3.0 has in place of a `Test`. */
interface Generation {
  overrides?: Override[];
  isOver?: boolean;
}

type CommonMember =
  'state' | 'parent' | 'add' | 'restore' | 'pools' | 'configure' | 'lifetimeOf' | 'isMarked';

/** The scope of an `isolate` of 0.2.0 or 0.3.0. The first lacks what is optional. */
export interface OlderScope extends Pick<Scope, CommonMember> {
  bind(own: Binding, isWork?: boolean): Binding;
  overrideOf(real: Pool): Override | undefined;
  overridesOf?(real: Pool): Override[];
  endGeneration?(): Generation;
  restoreAll(overrides?: Override[]): void;
}

/** Whether a scope follows protocol.ts, as those of 0.4.0 and later do. */
export const isOurs = (scope: Scope | OlderScope): scope is Scope => 'endTest' in scope;

/** A scope, with the further members that 0.2.0 and 0.3.0 use. */
export class CompatibleScope extends LocalScope {
  /** By this count, a reset of 0.3.0 guesses that the next test has begun. */
  builds = 0;
  readonly #tests = new WeakMap<Override[], Test>();

  override adopt(binding: Binding, override?: Override): Recipe {
    // 0.3.0 passes its own kind of test as the second argument, which has no `target`.
    const recipe = super.adopt(binding, override?.target && override);
    const build = (args: unknown[]): unknown => {
      const { test } = this.overrides;
      if ((this.work.current()?.test ?? test) === test) this.builds++;
      return recipe.build(args);
    };
    return { ...recipe, build };
  }

  overrideOf(real: Pool): Override | undefined {
    return this.overridesOf(real).at(-1);
  }

  /** A reset of 0.3.0 begins. It will hand this list to `restoreAll`. */
  endGeneration(): Generation {
    const { test } = this.overrides;
    const overrides: Override[] = [];
    this.overrides.saveForTest();
    this.#tests.set(overrides, test);
    test.resets.add(OLDER_RESET);
    return { overrides };
  }

  restoreAll(overrides: Override[] = []): void {
    const test = this.#tests.get(overrides) ?? this.overrides.test;
    test.resets.delete(OLDER_RESET);
    this.endTest(test);
  }
}

// Stands for a reset of 0.3.0, which drains again by itself when the next test begins.
const OLDER_RESET = { drainOnceMore(): void {} };

/** The methods that 0.2.0 and 0.3.0 call on the outermost scope. */
const METHODS = [
  'add',
  'restore',
  'restoreAll',
  'endGeneration',
  'adopt',
  'overrideOf',
  'overridesOf',
  'lifetimeOf',
  'isMarked',
] as const;

/** Puts `outermost` where they look for it or, if they came first, takes over from their scopes. */
export function shareWithOlderCopies(outermost: CompatibleScope): void {
  const theirs = ['testing.root', 'testing.outermost']
    .map((slot) => sharedSlot(slot, outermost))
    .filter((scope) => scope !== outermost);
  const overrides: Override[] = [];
  for (const scope of theirs) {
    for (const pool of livePools()) {
      for (let override; (override = scope.overrideOf(pool)); scope.restore(override)) {
        overrides.unshift(override);
      }
    }
  }
  for (const override of overrides) outermost.add(override);
  for (const scope of theirs) {
    for (const name of METHODS) Object.assign(scope, { [name]: outermost[name].bind(outermost) });
    Object.defineProperty(scope, 'builds', { get: () => outermost.builds, set() {} });
  }
}

/** The object by which a reset of 0.3.0 knows a scope, so that it and ours follow each other. */
export const identityOf = (scope: Scope): object =>
  scope.parent ? scope : sharedSlot('testing.root', scope);

/** The overrides that a scope of ours inherits from one of theirs. */
export function overridesOfOlder(scope: OlderScope, real: Pool): Override[] {
  return scope.overridesOf?.(real) ?? [scope.overrideOf(real) ?? []].flat();
}

/** Our `resetAll`, inside one of their scopes. */
export function resetOlderScope(scope: OlderScope, timeoutMs: number): Promise<void> {
  const generation = scope.endGeneration?.() ?? {};
  const context = { scope, generation };
  const teardown = new Teardown(scope, { subject: 'resetAll', pools: () => scope.pools() });
  const reopen = (): void => scope.pools().forEach((pool) => pool.configure(pool.lifetime));
  const onEnd = (): void => {
    scope.restoreAll(generation.overrides);
    generation.isOver = true;
    reopen();
  };
  reopen();
  return storage.run(context, () => teardown.run(onEnd, timeoutMs));
}
