// multiton/jest and multiton/vitest, in real runs of the suites in consumer/runners.
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HOST, startPostgres } from '../integration/servers';
import { captures, manualIn, writeProject } from '../support/docs';
import { folder, inProject, run, runIn, tarball, writeBlock } from './project';
import {
  BY_NAME,
  BY_PATH,
  SKIP,
  expectToPass,
  failuresOf,
  jestReport,
  LIFECYCLE,
  placeAt,
  prepareSuites,
  suites,
  testsOf,
  vitestReport,
} from './suites';

const LEAK = 'resetAll: a lease of multiton(user) was still open';
const HUNG = 'resetAll: gave up after 4000 ms, with a build of multiton(hung) still open';

beforeAll(prepareSuites);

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
    const config = { pool, isolate: false, maxWorkers: 1 };
    const report = vitestReport(['a.mjs', 'all-skipped.mjs', 'b.mjs'], config, BY_NAME);
    expectToPass(report, 6);
    expect(testsOf(report).filter(({ title }) => title.includes('second file'))).toHaveLength(1);
  });

  test("spares an earlier set-up file's override after a file that ran no hook", () => {
    const setupFiles = ['./early-override.mjs', 'multiton/vitest'];
    const config = { setupFiles, isolate: false, maxWorkers: 1 };
    expectToPass(vitestReport(['all-skipped.mjs', 'next-to-skipped.mjs'], config, BY_NAME), 2);
  });

  test.each<object>([{ pool: 'forks' }, { pool: 'vmThreads' }, { isolate: false, maxWorkers: 1 }])(
    'works by the path that require.resolve gives, under %j',
    (config) => {
      const report = vitestReport(['lifecycle.mjs', 'skip.mjs'], config, BY_PATH);
      expectToPass(report, LIFECYCLE + SKIP);
    },
  );

  test("goes around an earlier set-up file's aroundEach", () => {
    const setupFiles = ['./around-set-up.mjs', 'multiton/vitest'];
    expectToPass(vitestReport(['early.mjs'], { setupFiles }), 2);
  });

  test('fails a test for its leak under aroundEach or, if a fixture outlasts that, the file', () => {
    const report = vitestReport(['around-faults.mjs'], { hookTimeout: 500 });
    expect(failuresOf(report)).toEqual([['leaks', expect.stringContaining(LEAK)]]);
    expect(report.testResults[0].message).toContain(`After "leaks beside a fixture": ${LEAK}`);
  });

  test("works from a user's own set-up file, and survives a bundler there", () => {
    expectToPass(vitestReport(['early.mjs'], { setupFiles: ['./own-set-up.mjs'] }), 2);
    const flags = ['--bundle', '--format=esm', '--platform=node', '--external:vitest'];
    expect(run('.bin/esbuild', 'runners/own-set-up.mjs', ...flags)).toContain('.beforeEach(');
  });
});

test('both close a file, its folder, a row and its database in order', async () => {
  const postgres = await startPostgres();
  process.env.DATABASE_URL = `postgres://tester@${HOST}:${postgres.port}/postgres`;
  try {
    expectToPass(jestReport(['real-fixtures.mjs']), 3);
    expectToPass(vitestReport(['real-fixtures.mjs']), 3);
  } finally {
    delete process.env.DATABASE_URL;
    await postgres.stop();
  }
});

test("the testing guide's files compile on TypeScript 5.4, and pass with the guide's line", () => {
  const { read, blocksOf } = manualIn(inProject('node_modules/multiton'));
  const cwd = inProject('guide');
  writeProject(cwd, blocksOf('docs/testing.md'));
  run('typescript5/bin/tsc', '--project', cwd);
  const [forJest, forVitest] = captures(
    read('docs/testing.md'),
    /^\| \w+ +\| `(setup.*)` +\|/gm,
  ).map((line) => new Function(`return { ${line} }`)());
  const files = ['fixture', 'files', 'fake', 'suite', 'concurrent', 'outage'].map(
    (name) => `${name}.test.js`,
  );
  expectToPass(jestReport(files, forJest, placeAt(cwd)), 11);
  expectToPass(vitestReport(files, forVitest, '', placeAt(cwd)), 11);
});

test('with no set-up line, a fake leaks into the next test', () => {
  const report = vitestReport(['lifecycle.mjs'], { setupFiles: [] });
  expect(failuresOf(report)).toContainEqual([
    'of the file outlives the test, and its fakes do not',
    expect.stringContaining("[ 'test', false ]"),
  ]);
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

test.each(['0.5.0', '1.0.0'])(
  'both work where the testing entry of %s has loaded first',
  (version) => {
    writeFileSync(suites('older.cjs'), `require('multiton-${version}/testing');`);
    expectToPass(jestReport(['lifecycle.js'], { setupFiles: ['./older.cjs'] }), LIFECYCLE);
    const setupFiles = ['./older.cjs', 'multiton/vitest'];
    expectToPass(vitestReport(['lifecycle.mjs'], { setupFiles }), LIFECYCLE);
  },
);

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
