import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { manualIn } from '../support/docs';
import { inProject, run, runNode } from './project';

test.each([
  ['jest', ['--json', 'jest.test.js']],
  ['jest', ['--json', 'jsdom.test.js']],
  ['vitest', ['run', '--reporter=json', 'vitest.test.mjs']],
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
  expect(report).toMatchObject({ success: true, numPassedTests: 9 });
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

describe("the manual's set-up", () => {
  /** Type-checks and compiles the block for a runner, and gives the file. */
  function compile(runner: string, extension: 'cts' | 'mts') {
    const blocks = manualIn(inProject('node_modules/multiton')).blocksOf('docs/testing.md');
    const file = `set-up/${runner}-set-up.test.${extension}`;
    mkdirSync(inProject('set-up'), { recursive: true });
    writeFileSync(inProject(file), blocks.find((block) => block.runner === runner)!.code);
    const flags = ['--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node'];
    expect(run('typescript6/bin/tsc', ...flags, file)).toBe('');
    return file.replace(/ts$/, 'js');
  }

  test('runs in Jest', () => {
    const report = JSON.parse(run('.bin/jest', '--json', compile('jest', 'cts')));
    expect(report).toMatchObject({ success: true, numPassedTests: 2 });
  });

  test('runs in Vitest', () => {
    const file = compile('vitest', 'mts');
    const report = JSON.parse(run('.bin/vitest', 'run', '--reporter=json', file));
    expect(report).toMatchObject({ success: true, numPassedTests: 2 });
  });

  test('runs in Mocha, where a leak fails its test and the run goes on', () => {
    const file = compile('mocha', 'mts');
    const stats = () => {
      const { stdout } = spawnSync(inProject('node_modules/.bin/mocha'), [
        '--reporter=json',
        inProject(file),
      ]);
      return JSON.parse(String(stdout)).stats;
    };
    expect(stats()).toMatchObject({ passes: 2, failures: 0 });
    appendFileSync(
      inProject(file),
      "test('leaks', () => void cart.acquire()); test('runs', () => {});",
    );
    expect(stats()).toMatchObject({ passes: 4, failures: 1 });
  });

  test('runs in node:test', () => {
    expect(runNode('--test', '--test-reporter=tap', compile('node', 'mts'))).toContain('# pass 2');
  });
});
