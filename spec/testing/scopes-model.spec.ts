// Random trees of scopes, whose bodies run at the same time. Each instance records the scope that
// asked for it, by a context of this spec's own.
import { AsyncLocalStorage } from 'node:async_hooks';
import fc from 'fast-check';
import { currentBuild, multiton } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import { flush } from '../support/helpers';
import { collectNowAndThen } from '../support/gc';
import { runs } from '../support/runs';

const FACTORIES = 4;
/** Factory 0 is kept. Each other may depend on those before it. */
const KEPT = 0;

type Step =
  | { kind: 'call'; factory: number; key: number; isAwaited: boolean }
  | { kind: 'override'; factory: number; realKey: number | undefined; isKept: boolean }
  | { kind: 'wait'; ticks: number }
  | { kind: 'reset' }
  | { kind: 'scopes'; bodies: Step[][] };

const [factory, key, ticks] = [fc.nat(FACTORIES - 1), fc.nat(1), fc.nat(12)];
const kind = <Kind extends string>(name: Kind) => fc.constant(name);
const call = fc.record({ kind: kind('call'), factory, key, isAwaited: fc.boolean() });
const realKey = fc.option(key, { nil: undefined, freq: 2 });
const overriding = fc.record({ kind: kind('override'), factory, realKey, isKept: fc.boolean() });

function body(depth: number): fc.Arbitrary<Step[]> {
  const steps: fc.Arbitrary<Step>[] = [call, call, call, overriding];
  steps.push(fc.record({ kind: kind('wait'), ticks }), fc.record({ kind: kind('reset') }));
  if (depth > 0) {
    const bodies = fc.array(body(depth - 1), { minLength: 1, maxLength: 3 });
    steps.push(...[1, 2].map(() => fc.record({ kind: kind('scopes'), bodies })));
  }
  return fc.array(fc.oneof(...steps), { maxLength: 7 });
}

const plan = fc.record({
  ticks,
  dependency: fc.nat(),
  reach: fc.constantFrom('use', 'call', 'call in dispose', 'none'),
});

interface ModelScope {
  parent?: ModelScope;
  overrides: { factory: number; realKey?: number; isKept: boolean; restore: () => void }[];
  instances: Instance[];
}

interface Instance {
  scope: ModelScope;
  disposals: number;
}

const current = new AsyncLocalStorage<ModelScope>();

async function pause(count: number) {
  for (let tick = 0; tick < count; tick++) await undefined;
}

async function run(
  plans: (typeof plan extends fc.Arbitrary<infer It> ? It : never)[],
  top: Step[],
) {
  const root: ModelScope = { overrides: [], instances: [] };
  const keptInstances: Instance[] = [];
  const faults: string[] = [];
  const check = (holds: boolean, fault: string) => holds || faults.push(fault);
  const overridesIn = (scope?: ModelScope): ModelScope['overrides'] =>
    scope ? [...overridesIn(scope.parent), ...scope.overrides] : [];
  const pending: Promise<unknown>[] = [];
  const settled = (promise: Promise<unknown>) =>
    pending[pending.push(promise.catch((error) => faults.push(error.message))) - 1];

  const factories: any[] = plans.map(({ ticks, dependency, reach }, index) => {
    const below = () => factories[dependency % index];
    const how = index === KEPT ? 'none' : reach;
    async function build(key: number): Promise<Instance> {
      const { use } = currentBuild();
      const scope = current.getStore()!;
      const isAskedFor = overridesIn(scope).every(
        (it) => it.factory !== index || it.realKey === key,
      );
      check(isAskedFor, 'a real builder ran under an override');
      const instance = { scope: index === KEPT ? root : scope, disposals: 0 };
      (index === KEPT ? keptInstances : scope.instances).push(instance);
      await pause(ticks);
      if (how === 'use') await use(below(), key);
      if (how === 'call') await below()(key);
      return instance;
    }
    async function dispose(instance: Instance) {
      instance.disposals++;
      check(current.getStore() === instance.scope, "a scope disposed another's instance");
      await pause(ticks);
      if (how === 'call in dispose') await below()(0);
    }
    return multiton(build, { dispose });
  });
  keep(factories[KEPT]);

  const scopes = [root];
  const checkDisposed = (instances: Instance[]) =>
    check(
      instances.every(({ disposals }) => disposals === 1),
      'an instance was not disposed once',
    );
  // Nothing waits for a builder of fakes, so what it asks for may come after the end of a test.
  let mayBuildLate = false;

  async function perform(scope: ModelScope, step: Step) {
    if (step.kind === 'wait') return pause(step.ticks);
    if (step.kind === 'call') {
      const isFaked = overridesIn(scope).some(
        (it) => it.factory === step.factory && it.realKey !== step.key,
      );
      const checked = factories[step.factory](step.key).then((got: Instance) => {
        if (isFaked) return check(!got.scope, 'a call got past an override');
        const owner = step.factory === KEPT ? root : scope;
        check(!got.scope || got.scope === owner, "a call got another scope's instance");
      });
      const outcome = settled(checked);
      return step.isAwaited && outcome;
    }
    if (step.kind === 'override') {
      // A builder that is already on its way to the real thing was not under this override.
      await Promise.all(pending);
      mayBuildLate ||= step.realKey !== undefined;
      const target = factories[step.factory];
      const restore = override(target, async (key: any) => {
        await pause(3);
        return key === step.realKey ? target(key) : {};
      });
      return scope.overrides.push({ ...step, restore: step.isKept ? keep(restore) : restore });
    }
    if (step.kind === 'reset') {
      await resetAll();
      scope.overrides = scope.overrides.filter(({ isKept }) => isKept);
      return mayBuildLate || checkDisposed(scope.instances);
    }
    await Promise.all(step.bodies.map((steps) => inScope(scope, steps)));
  }

  async function inScope(parent: ModelScope, steps: Step[]) {
    const scope: ModelScope = { parent, overrides: [], instances: [] };
    scopes.push(scope);
    await current.run(scope, isolate, async () => {
      for (const step of steps) await perform(scope, step);
    });
    if (!mayBuildLate) checkDisposed(scope.instances);
  }

  await current.run(root, async () => {
    for (const step of [...top, { kind: 'reset' } as const]) await perform(root, step);
    await flush();
    await resetAll();
    check(!keptInstances.some(({ disposals }) => disposals), 'a kept instance was disposed');
    for (const { restore } of root.overrides) restore();
    await factories[KEPT].drain();
  });
  checkDisposed([...keptInstances, ...scopes.flatMap(({ instances }) => instances)]);
  return faults;
}

test('no real builder runs under an override, and no scope disposes what is not its own', () =>
  fc.assert(
    fc
      .asyncProperty(
        fc.array(plan, { minLength: FACTORIES, maxLength: FACTORIES }),
        body(2),
        async (plans, steps) => expect(await run(plans, steps)).toEqual([]),
      )
      .afterEach(collectNowAndThen),
    { seed: 7, numRuns: runs(300) },
  ));
