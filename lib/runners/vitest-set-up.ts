// What both forms of `multiton/vitest` do. Under `isolate: false` it runs again for each file of a process.
import type * as Vitest from 'vitest' with { 'resolution-mode': 'import' };
import { fromHost } from '../base/runtime.js';
import { endFile, startFile } from '../testing/test-file.js';
import { noRunnerError } from './errors.js';
import { HOOK_TIMEOUT_MS, reset } from './resets.js';
import { addFirstHooks, beginHook, type SuiteApi } from './vitest-hooks.js';
import { FileTests } from './vitest-tests.js';

// Not a literal in the import, which Vite would refuse under Vitest 5, where the module is gone.
const OLDER_SUITE_API = 'vitest/suite';

/** Gives nothing in browser mode, where only a literal name can be imported. */
function olderSuiteApi(): Promise<SuiteApi | undefined> {
  return import(/* @vite-ignore */ OLDER_SUITE_API).then(
    (api: SuiteApi & { getHooks: SuiteApi['getSuiteHooks'] }) => ({
      getCurrentSuite: api.getCurrentSuite,
      getSuiteHooks: api.getHooks,
    }),
    () => undefined,
  );
}

async function addHooks(tests: FileTests): Promise<typeof Vitest> {
  const vitest = await import('vitest');
  const api = (vitest.TestRunner as unknown as SuiteApi | undefined) ?? (await olderSuiteApi());
  if (api) {
    addFirstHooks(tests, api, vitest.aroundEach);
  } else {
    vitest.beforeEach(beginHook(tests));
    // Where an automatic fixture has thrown, no `beforeEach` runs.
    vitest.afterEach(beginHook(tests));
  }
  // What `beforeAll` returns runs after every `afterAll`, in any order of hooks.
  vitest.beforeAll(() => () => (endFile(), tests.endFile()), HOOK_TIMEOUT_MS);
  return vitest;
}

/** Adds the resets to the file that Vitest is collecting. */
export async function setUpVitest(): Promise<void> {
  const tests = new FileTests();
  const { expect, onTestFinished } = await addHooks(tests).catch((cause: unknown) => {
    throw noRunnerError('Vitest', cause);
  });
  // An automatic fixture may start before the first hook. Vitest refuses this call anywhere but in a test.
  const acceptsTestHook = (): boolean => !!fromHost(() => (onTestFinished(() => {}), true));
  const { testPath } = expect.getState();
  const isOtherFile = (): boolean => expect.getState().testPath !== testPath;
  // A file runs no hook if it fails to load, or if all its tests are skipped. So this one may never be
  // ended, and must not take for its own what an earlier set-up file overrides for the next.
  const hadUnendedFile = startFile(() => tests.isInTest || acceptsTestHook() || isOtherFile());
  if (hadUnendedFile) await reset().catch(console.error);
}
