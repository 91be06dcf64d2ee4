// multiton/jest and multiton/vitest, in real runs of the suites in consumer/runners.
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { captures, manualIn, writeProject } from '../support/docs';
import { folder, inProject, outcomeIn, run, runIn, tarball, writeBlock } from './project';

const suites = (...path: string[]) => inProject('runners', ...path);
const testsOf = (report: any): any[] =>
  report.testResults.flatMap((it: any) => it.assertionResults);
const failuresOf = (report: any) =>
  testsOf(report)
    .filter(({ status }) => status === 'failed')
    .flatMap(({ title, failureMessages }) => failureMessages.map((it: string) => [title, it]));

function reportOf(runner: 'jest' | 'vitest', args: string[], cwd = suites(), env: object = {}) {
  const file = join(cwd, 'report.json');
  rmSync(file, { force: true });
  const program = join(cwd, '../node_modules/.bin', runner);
  const { stdout, stderr } = outcomeIn(cwd, program, [...args, `--outputFile=${file}`], env);
  if (!existsSync(file)) throw new Error(stdout + stderr);
  return JSON.parse(readFileSync(file, 'utf8'));
}

function jestReport(files: string[], config: object = {}, cwd = suites()) {
  const testMatch = files.map((name) => `<rootDir>/${name}`);
  const all = { setupFilesAfterEnv: ['multiton/jest'], testMatch, transform: {}, ...config };
  writeFileSync(join(cwd, 'jest.config.json'), JSON.stringify(all));
  const isModule = /\.(mjs|test\.js)$/.test(files[0]);
  const env = isModule ? { NODE_OPTIONS: '--experimental-vm-modules' } : {};
  return reportOf('jest', ['--json', '--config=jest.config.json'], cwd, env);
}

/** `source` is more of the config, for what JSON cannot hold. */
function vitestReport(include: string[], config: object = {}, source = '', cwd = suites()) {
  const test = { setupFiles: ['multiton/vitest'], globals: true, include, ...config };
  const text = `const test = ${JSON.stringify(test)};\n${source}\nexport default { test };`;
  writeFileSync(join(cwd, 'vitest.config.mjs'), text);
  return reportOf('vitest', ['run', '--reporter=json'], cwd);
}

function expectToPass(report: any, count: number) {
  const messages = report.testResults.map(({ message }: any) => message).join('');
  expect([failuresOf(report), messages]).toEqual([[], '']);
  expect(report).toMatchObject({ success: true, numPassedTests: count });
}

const LIFECYCLE = 15;
const LEAK = 'resetAll: a lease of multiton(user) was still open';
const HUNG = 'resetAll: gave up after 4000 ms, with a build of multiton(hung) still open';

beforeAll(() => {
  // Jest's default mode needs CommonJS.
  const names = [
    'app',
    'lifecycle',
    'react',
    'faults',
    'last-leak',
    'jest-only',
    'early',
    'early-override',
  ];
  const sources = names.map((name) => `runners/${name}.mjs`);
  run('.bin/esbuild', ...sources, '--format=cjs', '--outdir=runners', '--log-level=error');
  for (const file of names.map((name) => suites(`${name}.js`))) {
    writeFileSync(file, readFileSync(file, 'utf8').replaceAll('.mjs"', '.js"'));
  }
  for (const name of ['a', 'b']) cpSync(suites('one-process.mjs'), suites(`${name}.mjs`));
});

describe('multiton/jest', () => {
  test.each<[string, string, object]>([
    ['CommonJS', 'lifecycle.js', {}],
    ['ES modules', 'lifecycle.mjs', {}],
    ['jsdom', 'lifecycle.js', { testEnvironment: 'jsdom' }],
    ['resetModules', 'lifecycle.js', { resetModules: true }],
  ])('resets each test, and spares the overrides of the file, under %s', (_, file, config) => {
    expectToPass(jestReport([file], config), LIFECYCLE);
  });

  test('resets after Testing Library has unmounted', () => {
    expectToPass(jestReport(['react.js'], { testEnvironment: 'jsdom' }), 2);
  });

  test("resets when the next test begins, and knows no test where Jest's hooks do not", () => {
    expectToPass(jestReport(['jest-only.js']), 5);
  });

  test("spares an earlier set-up file's override", () => {
    expectToPass(jestReport(['early.js'], { setupFiles: ['./early-override.js'] }), 2);
  });

  test('fails the file with the name of each test that left something, and no test', () => {
    const report = jestReport(['faults.js'], {
      testTimeout: 500,
      fakeTimers: { enableGlobally: true },
    });
    expect(report).toMatchObject({ success: false, numPassedTests: 4, numFailedTests: 0 });
    expect(captures(report.testResults[0].message, /(After ".*)/g)).toEqual([
      expect.stringContaining(`After "leaks": ${LEAK}`),
      expect.stringContaining('After "cannot dispose": resetAll: 1 disposal(s) failed'),
      expect.stringContaining(`After "hangs": ${HUNG}`),
    ]);
    expect(report.testResults[0].message).toContain('Error: stuck');
  });

  test('fails the file for a leak in its last test', () => {
    const report = jestReport(['last-leak.js']);
    expect(report).toMatchObject({ success: false, numPassedTests: 2, numFailedTests: 0 });
    expect(report.testResults[0].message).toContain(`After "leaks last": ${LEAK}`);
  });
});

describe('multiton/vitest', () => {
  test.each<object>([
    ...['forks', 'threads', 'vmForks', 'vmThreads'].map((pool) => ({ pool })),
    { isolate: false },
    { environment: 'jsdom' },
    { sequence: { hooks: 'list' } },
  ])('resets each test, and spares the overrides of the file, under %j', (config) => {
    expectToPass(vitestReport(['lifecycle.mjs'], config), LIFECYCLE);
  });

  test('does so in browser mode', () => {
    process.env.CHROMIUM ??= runIn(inProject(), 'which', 'chromium');
    const source = `import other from '../browser-mode/vitest.config.mjs';
      test.browser = other.test.browser;`;
    expectToPass(vitestReport(['lifecycle.mjs'], {}, source), LIFECYCLE - 2);
  });

  test('resets after Testing Library has unmounted', () => {
    expectToPass(vitestReport(['react.mjs']), 2);
  });

  test('takes fixtures as part of their test, and resets while no test is running', () => {
    expectToPass(vitestReport(['vitest-only.mjs']), 34);
  });

  test('fails each test that left something, and no other', () => {
    const report = vitestReport(['faults.mjs'], { testTimeout: 500, hookTimeout: 500 });
    expect(failuresOf(report)).toEqual([
      ['leaks', expect.stringContaining(LEAK)],
      ['cannot dispose', expect.stringContaining('stuck')],
      ['hangs', expect.stringContaining(HUNG)],
    ]);
  });

  test('fails the last test of a file for its leak', () => {
    const report = vitestReport(['last-leak.mjs']);
    expect(failuresOf(report)).toEqual([['leaks last', expect.stringContaining(LEAK)]]);
  });

  test('fails the file where no one test can be failed, and names the tests', () => {
    const report = vitestReport(['vitest-unclear.mjs']);
    expect([report.success, failuresOf(report)]).toEqual([false, []]);
    expect(captures(report.testResults[0].message, /After (.*?): /g)).toEqual([
      '"together > one", "together > other"',
      '"skips"',
    ]);
  });

  test.each(['forks', 'threads'])('serves each file of one process in %s', (pool) => {
    // By name, so that the file without hooks comes between the other two.
    const source = `import { BaseSequencer } from 'vitest/node';
      test.sequence = { sequencer: class extends BaseSequencer {
        sort = (files) => files.toSorted((a, b) => a.moduleId < b.moduleId ? -1 : 1);
      } };`;
    const config = { pool, isolate: false, maxWorkers: 1 };
    const report = vitestReport(['a.mjs', 'all-skipped.mjs', 'b.mjs'], config, source);
    expectToPass(report, 6);
    expect(testsOf(report).filter(({ title }) => title.includes('second file'))).toHaveLength(1);
  });

  test("works from a user's own set-up file, and survives a bundler there", () => {
    expectToPass(vitestReport(['early.mjs'], { setupFiles: ['./own-set-up.mjs'] }), 2);
    const flags = ['--bundle', '--format=esm', '--platform=node', '--external:vitest'];
    expect(run('.bin/esbuild', 'runners/own-set-up.mjs', ...flags)).toContain('.beforeEach(');
  });
});

test("the testing guide's files compile on TypeScript 5.4, and pass with the guide's line", () => {
  const { read, blocksOf } = manualIn(inProject('node_modules/multiton'));
  const cwd = inProject('guide');
  writeProject(cwd, blocksOf('docs/testing.md'));
  run('typescript5/bin/tsc', '--project', cwd);
  const [forJest, forVitest] = captures(
    read('docs/testing.md'),
    /^\| \w+ +\| `(setup.*)` +\|$/gm,
  ).map((line) => new Function(`return { ${line} }`)());
  const files = ['fixture', 'fake', 'suite', 'concurrent'].map((name) => `${name}.test.js`);
  expectToPass(jestReport(files, forJest, cwd), 7);
  expectToPass(vitestReport(files, forVitest, '', cwd), 7);
});

describe('the pasted set-ups of 0.5.0', () => {
  beforeAll(() => {
    writeBlock('jest.test', 'runners/pasted.cjs', 'multiton-0.5.0');
    writeBlock('vitest.test', 'runners/pasted.mjs', 'multiton-0.5.0');
  });

  test('work alone', () => {
    const config = { testEnvironment: 'jsdom', setupFilesAfterEnv: ['./pasted.cjs'] };
    expectToPass(jestReport(['react.js'], config), 2);
    expectToPass(vitestReport(['react.mjs'], { setupFiles: ['./pasted.mjs'] }), 2);
  });

  test.each(['before', 'after'])('work %s the new line', (place) => {
    const order = (...files: string[]) => (place === 'before' ? files : files.reverse());
    const setupFilesAfterEnv = order('./pasted.cjs', 'multiton/jest');
    expectToPass(jestReport(['lifecycle.js'], { setupFilesAfterEnv }), LIFECYCLE);
    const setupFiles = order('./pasted.mjs', 'multiton/vitest');
    expectToPass(vitestReport(['lifecycle.mjs'], { setupFiles }), LIFECYCLE);
  });
});

test('both work where the testing entry of 0.5.0 has loaded first', () => {
  writeFileSync(suites('older.cjs'), "require('multiton-0.5.0/testing');");
  expectToPass(jestReport(['lifecycle.js'], { setupFiles: ['./older.cjs'] }), LIFECYCLE);
  const setupFiles = ['./older.cjs', 'multiton/vitest'];
  expectToPass(vitestReport(['lifecycle.mjs'], { setupFiles }), LIFECYCLE);
});

describe('outside its runner', () => {
  const load = "await import('multiton/ENTRY').catch((it) => console.log(it.code, it.message))";
  const refusalIn = (cwd: string, entry: string) =>
    runIn(cwd, process.execPath, '--input-type=module', '--eval', load.replace('ENTRY', entry));

  test.each(['jest', 'vitest'])('multiton/%s says where it belongs', (entry) => {
    const bare = mkdtempSync(join(folder(), 'bare-'));
    writeFileSync(join(bare, 'package.json'), '{}');
    runIn(bare, 'npm', 'install', '--no-audit', tarball());
    const installed = JSON.parse(readFileSync(join(bare, 'package-lock.json'), 'utf8')).packages;
    expect(Object.keys(installed)).toEqual([
      '',
      'node_modules/fast-json-stable-stringify',
      'node_modules/multiton',
    ]);
    for (const cwd of [bare, inProject()]) {
      expect(refusalIn(cwd, entry)).toMatch(/^ERR_MULTITON_NO_RUNNER .*: \['multiton\/\w+'] in /);
    }
  });

  test('so does each in the other runner, and in the wrong setting of Jest', () => {
    const reports = [
      jestReport(['early.js'], { setupFilesAfterEnv: ['multiton/vitest'] }),
      vitestReport(['early.mjs'], { setupFiles: ['multiton/jest'] }),
      jestReport(['early.js'], { setupFilesAfterEnv: [], setupFiles: ['multiton/jest'] }),
    ];
    expect(
      reports.map(({ testResults }) => /for (\w+), whose/.exec(testResults[0].message)?.[1]),
    ).toEqual(['Vitest', 'Jest', 'Jest']);
  });
});

test("both work under pnpm's strict layout", () => {
  const user = mkdtempSync(join(folder(), 'strict-'));
  const { jest, vitest } = require('./consumer/package.json').devDependencies;
  const dependencies = { jest, vitest, multiton: `file:${tarball()}` };
  writeFileSync(join(user, 'package.json'), JSON.stringify({ dependencies }));
  // Jest itself finds its environment only if that is hoisted.
  const settings = 'hoistPattern: ["jest-*"]\nstrictDepBuilds: false';
  writeFileSync(join(user, 'pnpm-workspace.yaml'), settings);
  runIn(user, inProject('node_modules/.bin/pnpm'), 'install', '--no-frozen-lockfile');
  const cwd = join(user, 'runners');
  cpSync(suites(), cwd, { recursive: true });
  expectToPass(jestReport(['lifecycle.js'], {}, cwd), LIFECYCLE);
  expectToPass(vitestReport(['lifecycle.mjs'], {}, '', cwd), LIFECYCLE);
});
