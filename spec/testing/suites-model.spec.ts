// Whole random suites, on fake time. Each piece of work knows the test that started it by a context
// of this spec's own, and each fake knows the test that made its override.
import '../support/reset-timers';
import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import fc from 'fast-check';
import { currentBuild, multiton } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import { captureWarnings } from '../support/helpers';
import { collectNowAndThen } from '../support/gc';
import { runs } from '../support/runs';

captureWarnings();
beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

// Each factory may depend on one before it. The clock is faked for the whole suite, and the server,
// which is kept, uses it.
const [CLOCK, SERVER, FACTORIES] = [0, 1, 5];
/** Longer than any suite, so that work which takes this long hangs until all tests are over. */
const HANGS = 100_000;
/** How long the runner waits for a hook. */
const HOOK_TIMEOUT = 5000;

const duration = fc.constantFrom(0, 0, 0, 10, 10, 900, 2400, 7000, HANGS);
const factoryPlan = fc.record({
  buildMs: duration,
  disposeMs: duration,
  buildTimeoutMs: fc.constantFrom(Infinity, Infinity, 500),
  dependency: fc.nat(),
  reach: fc.constantFrom('use', 'call', 'call in dispose', 'use in dispose', 'use in a timer'),
  /** What its builder and its dispose leave running. */
  starts: fc.constantFrom('nothing', 'a server', 'a timer', 'a socket'),
});
const testPlan = fc.record({
  isIsolated: fc.boolean(),
  overrides: fc.array(fc.record({ index: fc.integer({ min: 2, max: FACTORIES - 1 }), duration }), {
    maxLength: 2,
  }),
  calls: fc.array(
    fc.record({
      index: fc.nat(FACTORIES - 1),
      key: fc.nat(1),
      waitMs: fc.constantFrom(0, 20, 1000),
    }),
    { maxLength: 4 },
  ),
  reset: fc.constantFrom('awaited', 'awaited', 'twice', 'not awaited', 'with a deadline'),
});
type ValueOf<Plan> = Plan extends fc.Arbitrary<infer Value> ? Value : never;

interface ModelTest {
  overridden: number[];
  isIsolated: boolean;
  /** When its body ended. Unset again once its scope or its reset has, since late work is not pooled. */
  endedAt?: number;
}

interface Instance {
  /** For a fake: the test that overrode the factory, unless the override is kept. */
  fakeOf?: ModelTest;
  isFake?: boolean;
  builtIn?: ModelTest;
  isBuilt?: boolean;
  /** What it got while it was built. */
  holds?: Instance;
  /** Set if it got that by a plain call. It aborts if the build times out. */
  callerSignal?: AbortSignal;
  isClosed?: boolean;
  disposals: number;
  onDispose?: () => unknown;
}

const current = new AsyncLocalStorage<ModelTest | undefined>();
const sleep = (ms: number) => (ms ? new Promise((resolve) => setTimeout(resolve, ms)) : undefined);
let [listenerCalls, orderChecks] = [0, 0];
const EXPECTED = /_(BUILD_TIMEOUT|LEAK|SCOPE_ENDED)$/;

async function run(plans: ValueOf<typeof factoryPlan>[], tests: ValueOf<typeof testPlan>[]) {
  const faults: string[] = [];
  const check = (holds: boolean, fault: string) => holds || faults.push(fault);
  const onError = (error: any): unknown =>
    error.errors?.map(onError) ?? check(EXPECTED.test(error.code), String(error));
  const instances: Instance[] = [];
  const servers: Instance[] = [];
  /** What builders and disposals have started. Each calls back in the async context that it inherited. */
  const listeners: { call: (handler: () => void) => void; isReady: () => boolean }[] = [];
  /** Fake timers keep no async context, so this stands for real handles. */
  function start(kind: string, test: ModelTest | undefined, hasSettled: () => boolean) {
    // What a scope has started stays there, and is refused after its end.
    if (kind === 'nothing' || test?.isIsolated) return;
    const dueAt = performance.now() + (kind === 'a timer' ? 3000 : 0);
    let left = kind === 'a server' ? Infinity : kind === 'a socket' ? 3 : 1;
    listeners.push({
      call: AsyncResource.bind((handler: () => void) => (left--, handler())),
      isReady: () => left > 0 && performance.now() >= dueAt && hasSettled(),
    });
  }
  const probe = multiton(() => ({ disposals: 0 }) as Instance, { dispose: (it) => it.disposals++ });
  /** Each has to get just what the running test gets. */
  function callListeners() {
    const expected = probe();
    for (const { call } of listeners.filter(({ isReady }) => isReady())) {
      call(() => check(probe() === expected && !expected.disposals, 'a listener got another'));
      listenerCalls++;
    }
  }
  /** In the first two seconds after a test, and before the next, its instances close from the top. */
  function checkOrder(closing: Instance) {
    const test = started.at(-1)!;
    if (closing.builtIn !== test || !(performance.now() - test.endedAt! < 2000)) return;
    for (const { builtIn, holds, callerSignal, isClosed } of instances) {
      if (builtIn !== test || holds !== closing || callerSignal?.aborted !== false) continue;
      check(!!isClosed, 'an instance closed before one that was built on it');
      orderChecks++;
    }
  }
  let waits = 0;
  /** Waits for a hook or a test as a runner does: for a while. */
  async function waitFor(promise: Promise<unknown>, ms: number) {
    let isDone = false;
    waits++;
    void promise.catch(onError).then(() => ((isDone = true), waits--));
    await jest.advanceTimersByTimeAsync(0);
    for (let waited = 0; !isDone && waited < ms; waited += 500) {
      await jest.advanceTimersByTimeAsync(500);
    }
  }

  const factories: any[] = plans.map((plan, index) => {
    const isKept = index === SERVER;
    const { reach, buildTimeoutMs } = isKept ? { reach: 'use', buildTimeoutMs: Infinity } : plan;
    const below = () => factories[isKept ? CLOCK : plan.dependency % index];
    async function build(key: number) {
      const { use, signal } = currentBuild();
      const test = isKept ? undefined : current.getStore();
      const asOwner = (work: () => any) => current.run(test, async () => work());
      check(index !== CLOCK && !test?.overridden.includes(index), 'the real thing was built');
      const instance: Instance = { disposals: 0, builtIn: test };
      start(plan.starts, test, () => !!instance.isBuilt);
      await sleep(plan.buildMs);
      if (reach === 'use') instance.holds = await asOwner(() => use(below(), key));
      if (reach === 'call') {
        instance.holds = await asOwner(() => below()(key));
        instance.callerSignal = signal;
      }
      if (reach === 'use in a timer')
        setTimeout(() => asOwner(() => use(below(), 1)).catch(onError), 3000);
      if (reach === 'call in dispose') instance.onDispose = () => asOwner(() => below()(0));
      if (reach === 'use in dispose') instance.onDispose = () => asOwner(() => use(below(), 0));
      (isKept ? servers : instances).push(instance);
      instance.isBuilt = true;
      return instance;
    }
    async function dispose(instance: Instance, reason: string) {
      instance.disposals++;
      if (reason === 'clear') checkOrder(instance);
      start(plan.starts, instance.builtIn, () => !!instance.isClosed);
      await sleep(plan.disposeMs);
      await instance.onDispose?.();
      instance.isClosed = true;
    }
    return multiton(build, { dispose, buildTimeoutMs, onDisposeError: onError });
  });
  keep(factories[SERVER]);
  const restoreClock = keep(override(factories[CLOCK], () => ({ isFake: true })));
  const unused = multiton(Object);

  async function body(test: ModelTest, { overrides, calls }: ValueOf<typeof testPlan>) {
    // A test that calls none of the three functions may rightly get the fakes of a slow reset.
    override(unused, () => ({}));
    if (calls.length % 2) override(probe, () => ({ disposals: 0 }));
    if (!test.isIsolated) callListeners();
    for (const { index, duration } of overrides) {
      override(
        factories[index],
        async () => (await sleep(duration), { isFake: true, fakeOf: test }),
      );
    }
    for (const { index, key, waitMs } of calls) {
      const isFaked = index === CLOCK || test.overridden.includes(index);
      factories[index](key).then((got: Instance) => {
        check(!!got.isFake === isFaked, 'a call got the wrong kind');
        for (let held: Instance | undefined = got; held; held = held.holds) {
          const order = [held.fakeOf, test].map((it) => started.indexOf(it ?? test));
          check(order[0] >= order[1], "a test got an earlier test's fake");
        }
      }, onError);
      await sleep(waitMs);
    }
    test.endedAt = performance.now();
  }

  const started: ModelTest[] = [];
  for (const plan of tests) {
    const test: ModelTest = {
      overridden: plan.overrides.map(({ index }) => index),
      isIsolated: plan.isIsolated,
    };
    started.push(test);
    const work = () => current.run(test, body, test, plan);
    const onEnd = () => (test.endedAt = undefined);
    await waitFor(plan.isIsolated ? isolate(work).finally(onEnd) : work(), 4000 + HOOK_TIMEOUT);
    const resets = [resetAll({ timeoutMs: plan.reset === 'with a deadline' ? 4000 : undefined })];
    if (plan.reset === 'twice') resets.push(resetAll());
    for (const reset of resets)
      await waitFor(reset.finally(onEnd), plan.reset === 'not awaited' ? 0 : HOOK_TIMEOUT);
  }

  await jest.runAllTimersAsync();
  await Promise.all([waitFor(resetAll(), 0), jest.runAllTimersAsync()]);
  await jest.runAllTimersAsync();
  check(waits === 0, 'a reset or a scope never ended');
  check(servers.length <= 2 && !servers.some((it) => it.disposals), 'a kept instance went');
  restoreClock();
  await Promise.all([waitFor(resetAll(), 0), jest.runAllTimersAsync()]);
  await jest.runAllTimersAsync();
  const all = [...instances, ...servers];
  check(
    all.every(({ disposals }) => disposals === 1),
    'an instance was not disposed once',
  );
  return faults;
}

function checkSuites(plan: typeof factoryPlan, numRuns: number) {
  return fc.assert(
    fc
      .asyncProperty(
        fc.array(plan, { minLength: FACTORIES, maxLength: FACTORIES }),
        fc.array(testPlan, { minLength: 1, maxLength: 5 }),
        async (plans, tests) => expect(await run(plans, tests)).toEqual([]),
      )
      .afterEach(collectNowAndThen),
    { seed: 26, numRuns: runs(numRuns) },
  );
}

test('no test reaches what it overrode, gets an earlier fake, or leaves an instance open', async () => {
  await checkSuites(factoryPlan, 250);
  expect(listenerCalls).toBeGreaterThan(100);
});

test('in suites of quick fixtures that are built on each other, those close in order', async () => {
  const quick = fc.constantFrom(0, 10, 900);
  const chained = fc.record({
    buildMs: quick,
    disposeMs: quick,
    // Each is built on the one before.
    dependency: fc.constant(11),
    reach: fc.constantFrom('call', 'call', 'use'),
  });
  orderChecks = 0;
  await checkSuites(
    fc.tuple(factoryPlan, chained).map(([any, own]) => ({ ...any, ...own })),
    200,
  );
  expect(orderChecks).toBeGreaterThan(100);
});
