// Where the resets go among Vitest's hooks.
//
// `beforeEach` and `aroundEach` start a test's automatic fixtures before they call back, and come after
// the hooks of earlier set-up files. So the hooks here are put into each suite's lists directly.
import { HOOK_TIMEOUT_MS } from './resets.js';
import type { Task } from './vitest-tasks.js';
import type { FileTests } from './vitest-tests.js';

/** As much of a test's context as is used here. */
export interface TestContext {
  readonly task: Task;
  readonly onTestFinished: (callback: () => Promise<void>, timeoutMs: number) => void;
}

type Hook = (...args: never[]) => unknown;
type Run = () => Promise<void>;

/** The hooks of a suite. The two that go around came with 4.1. */
type SuiteHooks = Record<'beforeAll' | 'afterAll' | 'beforeEach', Hook[]> &
  Partial<Record<'aroundEach' | 'aroundAll', Hook[]>>;

/** What Vitest offers to library authors: the statics of `TestRunner`, or `vitest/suite` before 4.1. */
export interface SuiteApi {
  readonly getCurrentSuite: () => { on(name: keyof SuiteHooks, hook: Hook): void };
  readonly getSuiteHooks: (suite: Task) => SuiteHooks;
}

/** Vitest's function of that name. */
export type AroundEach = (hook: (run: Run) => Promise<void>, timeoutMs: number) => void;

/** A `beforeEach` for a Vitest without `aroundEach`. A second call for one try does nothing. */
export function beginHook(tests: FileTests): (context: TestContext) => Promise<void> {
  // Vitest reads the names in the pattern as fixtures, and refuses a parameter that has none.
  return async ({ task, onTestFinished }) => {
    if (tests.isRunning(task)) return;
    // These run in reverse, after every `afterEach` and fixture.
    onTestFinished(() => tests.end(task), HOOK_TIMEOUT_MS);
    await tests.begin(task);
  };
}

/**
 * The first `aroundEach` and the first `beforeEach`. A fixture that starts between the two, for an
 * `aroundEach` of the user's, ends after every hook. That test's reset is left to `catchUp`.
 */
function aroundHooks(tests: FileTests): [aroundEach: Hook, beforeEach: Hook] {
  const sizeAtStart = new WeakMap<TestContext, number>();
  const endsInside = new WeakSet<TestContext>();
  // Fixtures are properties of the context, which stay there for a retry.
  const sizeOf = (context: TestContext): number => Object.keys(context).length;
  async function aroundEach(run: Run, context: TestContext): Promise<void> {
    if (!sizeAtStart.has(context)) sizeAtStart.set(context, sizeOf(context));
    await tests.begin(context.task);
    await run();
    if (endsInside.has(context)) await tests.end(context.task);
  }
  function beforeEach(context: TestContext): void {
    if (sizeOf(context) === sizeAtStart.get(context)) endsInside.add(context);
  }
  return [aroundEach, beforeEach];
}

const suitesIn = ({ tasks = [] }: Task): Task[] =>
  tasks.filter((task) => task.tasks).flatMap((suite) => [suite, ...suitesIn(suite)]);

/** Puts hooks before all others of the file that is being collected, once those are known. */
export function addFirstHooks(tests: FileTests, api: SuiteApi, addAroundEach?: AroundEach): void {
  const [aroundEach, beforeEach] = aroundHooks(tests);
  const catchUp = (): Promise<void> => tests.catchUp();
  if (addAroundEach) {
    api.getCurrentSuite().on('aroundEach', aroundEach);
    // Only this call can give a hook a timeout. It is kept in properties, which are copied below.
    addAroundEach((run) => run(), HOOK_TIMEOUT_MS);
  }
  api.getCurrentSuite().on('beforeAll', (file: Task) => {
    const hooks = api.getSuiteHooks(file);
    const [, timed] = hooks.aroundEach?.splice(hooks.aroundEach.indexOf(aroundEach), 2) ?? [];
    hooks.aroundEach?.unshift(Object.assign(aroundEach, timed));
    hooks.beforeEach.unshift(addAroundEach ? beforeEach : beginHook(tests));
    const aroundAll = Object.assign((run: Run) => catchUp().then(run), timed);
    for (const suite of [file, ...suitesIn(file)]) {
      const own = api.getSuiteHooks(suite);
      // These run forwards or backwards, as `sequence.hooks` says.
      if (own.afterAll.length > 0) own.afterAll = [catchUp, ...own.afterAll, catchUp];
      if (suite === file) continue;
      if (own.aroundAll?.length) own.aroundAll.unshift(aroundAll);
      if (own.beforeAll.length > 0) own.beforeAll.unshift(catchUp);
    }
  });
}
