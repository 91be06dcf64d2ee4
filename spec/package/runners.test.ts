import { readFileSync, writeFileSync } from 'node:fs';
import { captures } from '../support/docs';
import { inProject, outcomeIn, provideNode, run, runIn, runNode, writeBlock } from './project';

test.each([
  ['jest', ['--json', 'jest.test.js']],
  ['jest', ['--json', 'jsdom.test.js']],
  ['vitest', ['run', '--reporter=json', 'vitest.test.mjs']],
  ['vitest', ['run', '--reporter=json', 'vitest-jsdom.test.mjs']],
  ['vitest', ['run', '--reporter=json', 'mocks.test.mjs']],
])('works in %s with no settings (%#)', (runner, args) => {
  const report = JSON.parse(run(`.bin/${runner}`, ...args));
  expect(report).toMatchObject({ success: true, numPassedTests: 1 });
});

test("Vitest's spies are built as their originals", () => {
  const report = JSON.parse(run('.bin/vitest', 'run', '--reporter=json', 'spies.test.mjs'));
  expect(report).toMatchObject({ success: true, numPassedTests: 20 });
});

test('the traps that the manual names for Vitest hold, and so do the ways out', () => {
  const report = JSON.parse(run('.bin/vitest', 'run', '--reporter=json', 'traps.test.mjs'));
  expect(report).toMatchObject({ success: true, numPassedTests: 11 });
});

describe('slow resets and kept servers work', () => {
  // The slow reset is rightly warned of.
  const { NODE_OPTIONS } = process.env;
  beforeAll(() => void (process.env.NODE_OPTIONS = '--disable-warning=MULTITON_SLOW_RESET'));
  afterAll(() => void (process.env.NODE_OPTIONS = NODE_OPTIONS ?? ''));

  test.each([
    ['jest', ['--json', 'jest-resets.test.js']],
    ['vitest', ['run', '--reporter=json', 'vitest-resets.test.mjs']],
  ])('in %s', (runner, args) => {
    const report = JSON.parse(run(`.bin/${runner}`, ...args));
    expect(report).toMatchObject({ success: true, numPassedTests: 8 });
  });

  test('in node:test', () => {
    expect(runNode('--test', '--test-reporter=tap', 'node-resets.cjs')).toContain('# pass 8');
  });

  test('in Mocha', () => {
    const report = run('.bin/mocha', '--reporter=json', '--timeout=5000', 'mocha-resets.cjs');
    expect(JSON.parse(report).stats).toMatchObject({ passes: 10, failures: 0 });
  });
});

test("override, resetAll and keep work in Vitest's browser mode", () => {
  process.env.CHROMIUM ??= runIn(inProject(), 'which', 'chromium');
  // On a slow machine Vite logs its progress, so the report goes to a file.
  const file = inProject('browser-report.json');
  run('.bin/vitest', 'run', '--reporter=json', `--outputFile=${file}`, '--root=browser-mode');
  const report = JSON.parse(readFileSync(file, 'utf8'));
  expect(report).toMatchObject({ success: true, numPassedTests: 4 });
});

test('Node before 20.16 keeps isolate: plain, bundled, and under jsdom', () => {
  const node = provideNode('20.9');
  const entry = `
    import * as library from 'multiton';
    import * as testing from 'multiton/testing';
    import job from './testing-job.cjs';
    await job(library, testing);
    console.log(typeof process.getBuiltinModule);`;
  writeFileSync(inProject('old-node.mjs'), entry);
  const flags = [
    '--platform=node',
    '--format=esm',
    '--conditions=module',
    '--outfile=old-bundle.mjs',
  ];
  const banner = "import { createRequire } from 'module'; const require = createRequire('/');";
  run('.bin/esbuild', 'old-node.mjs', '--bundle', ...flags, `--banner:js=${banner}`);
  for (const file of ['old-node.mjs', 'old-bundle.mjs']) {
    expect(runIn(inProject(), node, file)).toBe('undefined');
  }
  const report = runIn(
    inProject(),
    node,
    'node_modules/jest/bin/jest.js',
    '--json',
    'jsdom-scopes.test.js',
  );
  expect(JSON.parse(report)).toMatchObject({ success: true, numPassedTests: 1 });
});

// consumer/set-up-suite.cjs has five tests. One leaves a build that hangs, and nothing else may fail.
describe("the manual's set-up", () => {
  const HUNG = /resetAll: .* a build of multiton\(hung\) still/;

  const compile = (runner: string) => writeBlock(`${runner}-set-up`, `set-up/${runner}.cjs`);
  const outputOf = (program: string, ...args: string[]) =>
    outcomeIn(inProject(), program, args).stdout;
  const reportOf = (runner: string, ...args: string[]) =>
    JSON.parse(outputOf(inProject('node_modules/.bin', runner), ...args));

  test.each([[[]], [['--parallel', '--jobs=2']]])('in Mocha with %j, fails that test', (mode) => {
    const flags = ['--reporter=json', '--exit', '--require', compile('mocha'), ...mode];
    const { stats, failures } = reportOf('mocha', ...flags, 'set-up/mocha-suite.cjs');
    expect([stats.passes, failures]).toMatchObject([
      5,
      [
        {
          title: expect.stringContaining('a build hangs'),
          err: { message: expect.stringMatching(HUNG) },
        },
      ],
    ]);
  });

  describe.each([20, 24])('in node:test of Node %i', (major) => {
    function runSuite(name: string) {
      compile('node');
      return outcomeIn(inProject(), provideNode(major), ['--test', '--test-reporter=tap', name]);
    }

    test('fails the file, and no test', () => {
      const { stdout, status } = runSuite('set-up/node-suite.cjs');
      expect([status, stdout]).toEqual([1, expect.stringMatching(HUNG)]);
      expect(captures(stdout, /^ok \d+ - (.*)/gm)).toHaveLength(5);
    });

    test('resets after a skip, concurrent tests and a hook that throws', () => {
      const { stdout } = runSuite('set-up/node-resets.cjs');
      expect(captures(stdout, /not ok \d+ - (.*)/g)).toEqual([
        'has an afterEach that throws',
        'a suite that fails',
      ]);
      expect(captures(stdout, /^ok \d+ - (starts clean)/gm)).toHaveLength(4);
    });
  });

  test("in Playwright, waits for a fixture's lease", () => {
    compile('playwright');
    const config = "module.exports = { testDir: 'set-up', testMatch: 'playwright-suite.cjs' };";
    writeFileSync(inProject('playwright.config.cjs'), config);
    const { stats } = reportOf(
      'playwright',
      'test',
      '-c',
      'playwright.config.cjs',
      '--reporter=json',
    );
    expect(stats).toMatchObject({ expected: 2, unexpected: 0 });
  });
});
