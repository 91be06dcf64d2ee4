// Runs a suite of package/consumer/runners on Vitest's own runner, in this process and against lib/.
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { ROOT } from './helpers';

/** Evaluates an ES module, which Jest cannot require. It gets its packages from Jest. */
function evaluate(entry: string, globals: object = {}) {
  const [{ text }] = buildSync({
    ...{ entryPoints: [entry], absWorkingDir: ROOT, external: ['multiton', 'vitest'] },
    ...{ bundle: true, format: 'cjs', platform: 'node', write: false },
  }).outputFiles!;
  const scope = { module: { exports: {} as any }, require, ...globals };
  new Function(...Object.keys(scope), text)(...Object.values(scope));
  return scope.module.exports;
}

const testsIn = (task: any): any[] => task.tasks?.flatMap(testsIn) ?? [task];
const messagesOf = ({ result }: any): string[] =>
  result?.errors?.map(({ message }: Error) => message) ?? [];

/** Gives the number of tests that passed, the tests that failed, and the errors of the file itself. */
export async function runOnVitest(name: string, hooks = 'stack') {
  jest.resetModules();
  const core = evaluate('@vitest/runner');
  const TestRunner = { getCurrentSuite: core.getCurrentSuite, getSuiteHooks: core.getHooks };
  const vitest = { ...core, TestRunner, expect };
  jest.doMock('vitest', () => vitest, { virtual: true });
  const config = {
    ...{ root: ROOT, setupFiles: ['multiton/vitest'], sequence: { hooks, setupFiles: 'list' } },
    ...{ testTimeout: 60_000, hookTimeout: 60_000, maxConcurrency: 5, retry: 0 },
  };
  const importFile = (path: string, phase: string) =>
    phase === 'setup'
      ? require('../../lib/runners/vitest-set-up').setUpVitest()
      : evaluate(path, vitest);
  const extendTaskContext = (context: object) => Object.assign(context, { expect });
  const path = join(ROOT, 'spec/package/consumer/runners', name);
  const [file] = await core.startTests([path], { config, importFile, extendTaskContext });
  const withState = (state: string) =>
    testsIn(file).filter(({ result }) => result?.state === state);
  return {
    passed: withState('pass').length,
    failures: withState('fail').map((test) => [test.name, ...messagesOf(test)]),
    fileErrors: messagesOf(file),
  };
}
