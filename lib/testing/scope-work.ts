import { createError } from '../base/errors.js';
import { nodeOf, removeWithDependents } from '../dependencies/node.js';
import { shared, type Binding, type Pool, type Recipe } from '../protocol/protocol.js';
import { isKept, kept, runUntilSettled } from './context.js';
import type { Overrides } from './overrides.js';
import {
  storage,
  waiting,
  type Context,
  type Override,
  type Scope,
  type Work,
} from './protocol.js';

// A `dispose` that builds what it has just closed would otherwise never end.
const MAX_LATE_BUILDS = 100;

/** Runs the builds and disposals of one scope, each as the work of the test that started the build. */
export class ScopeWork {
  readonly #contextByInstance = new WeakMap<object, Context>();
  readonly #scope: Scope;
  readonly #overrides: Overrides;

  constructor(scope: Scope, overrides: Overrides) {
    this.#scope = scope;
    this.#overrides = overrides;
  }

  /** The work that is running, if it belongs to a test of this scope. */
  current(): Work | undefined {
    const context = storage.getStore();
    return context?.scope === this.#scope && !isKept(context.work) ? context.work : undefined;
  }

  /** Work that the running code sets off. */
  create(pool?: Pool): Work {
    const outer = pool && kept.has(pool) ? undefined : this.current();
    const isLate = this.#overrides.endedFor(outer).length > 0 || this.#scope.state === 'ended';
    return outer && isLate
      ? { ...outer, pool, lateBuilds: outer.lateBuilds + 1 }
      : { test: this.#overrides.test, pool, restored: [], lateBuilds: 0 };
  }

  /** A recipe whose builds are work. `override` is set if it builds fakes. */
  adopt({ pool, recipe }: Binding, override?: Override): Recipe {
    let context: Context;
    return {
      ...recipe,
      build: (args) => {
        context = this.#newContext(pool);
        if (!kept.has(pool)) this.#startBuild(recipe.subject, context.work!, override);
        const build = () => recipe.build(args);
        return runUntilSettled({ ...context, caller: 'builder' }, build, recipe.isPending);
      },
      // A build that got no slot has not made a context.
      runAsWork: (work) => runUntilSettled((context ??= this.#newContext(pool)), work),
      toInstance: (built) => {
        const instance = recipe.toInstance(built);
        if (this.#overrides.endedFor(context.work).length === 0) context.work!.build = undefined;
        if (!override) this.#contextByInstance.set(instance, context);
        for (const teardown of waiting) teardown.onBuilt();
        return instance;
      },
    };
  }

  /** Runs further work of an instance, such as its disposal. */
  runFor<Result>(instance: object, work: () => Result): Result {
    return runUntilSettled(this.#contextByInstance.get(instance) ?? this.#newContext(), work);
  }

  /** Records the overrides that a build starts under or, if its test is over, keeps it out of the pool. */
  #startBuild(subject: string, work: Work, override?: Override): void {
    const ended = this.#overrides.endedFor(work);
    if (ended.length === 0 && this.#scope.state !== 'ended') {
      const overrides = this.#overrides.seenBy();
      if (overrides.length > 0) work.build = { handle: shared.building!()!, overrides };
    } else if (work.lateBuilds > MAX_LATE_BUILDS) {
      const message = 'the work of a test that is over keeps building. Stop the dispose that does.';
      throw createError('LEAK', subject, message);
    } else if (!override || !ended.includes(override)) {
      // It may come to hold a fake that has ended, so no test may find it in the pool. What has asked
      // for it goes too: a fake that stayed pooled would pin it, and the next reset would wait for that.
      removeWithDependents([nodeOf(shared.building!())]);
    }
  }

  #newContext(pool?: Pool): Context {
    const scope = this.#scope;
    const outer = storage.getStore();
    const fakeBuilds = outer?.scope === scope && outer.work ? outer.fakeBuilds : undefined;
    return { scope, isDisposal: true, work: this.create(pool), fakeBuilds };
  }
}
