// The set-up files on each runner that they serve, and under the strict package managers.
import { cpSync, existsSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { configureYarn, folder, inProject, provideNode, runIn, tarball } from './project';
import {
  AROUND_EACH,
  BY_NAME,
  BY_PATH,
  expectToPass,
  failuresOf,
  jestReport,
  LIFECYCLE,
  placeAt,
  prepareSuites,
  SKIP,
  suites,
  vitestReport,
  type Place,
} from './suites';

const { jest: JEST, vitest: VITEST } = require('./consumer/package.json').devDependencies;

beforeAll(prepareSuites);

/** A project that has the suites, and lists these runners beside the library. Gives its folder. */
function projectWith(runners: object) {
  const root = mkdtempSync(join(folder(), 'runner-'));
  const devDependencies = { ...runners, multiton: `file:${tarball()}` };
  writeFileSync(join(root, 'package.json'), JSON.stringify({ devDependencies }));
  cpSync(suites(), join(root, 'runners'), { recursive: true });
  return root;
}

function installed(runners: object, node = process.execPath): Place {
  const root = projectWith(runners);
  runIn(root, 'npm', 'install', '--no-audit');
  const { cwd, command } = placeAt(join(root, 'runners'));
  return { cwd, command: (runner) => [node, ...command(runner)] };
}

test.each(['29', '30'])('Jest %s', (jest) => {
  const place = installed({ jest });
  for (const file of ['lifecycle.js', 'lifecycle.mjs']) {
    expectToPass(jestReport([file], {}, place), LIFECYCLE);
  }
});

describe.each([
  ['2.1', 20],
  ['3.0', 20],
  ['3', 20],
  ['4.1', 20],
  ['5', 24],
])('Vitest %s, on Node %i', (vitest, node) => {
  let place: Place;
  beforeAll(() => void (place = installed({ vitest }, provideNode(node))));

  test('resets each test, also one that skips itself', () => {
    expectToPass(vitestReport(['lifecycle.mjs', 'skip.mjs'], {}, '', place), LIFECYCLE + SKIP);
  });

  test('serves each file of one process, by the path that require.resolve gives', () => {
    const config = { isolate: false, minWorkers: 1, maxWorkers: 1 };
    const files = ['a.mjs', 'all-skipped.mjs', 'b.mjs'];
    expectToPass(vitestReport(files, config, `${BY_NAME}\n${BY_PATH}`, place), 6);
  });

  test('fails a test for its leak, whatever the timeout of hooks is', () => {
    const report = vitestReport(['last-leak.mjs'], { hookTimeout: 500 }, '', place);
    expect(failuresOf(report)).toEqual([['leaks last', expect.stringContaining('a lease of')]]);
  });

  if (parseFloat(vitest) < 4.1) return;
  test('resets after aroundEach, and after its fixtures', () => {
    expectToPass(vitestReport(['around-each.mjs'], {}, '', place), AROUND_EACH);
  });
});

function expectBothToWork(place: Place) {
  expectToPass(jestReport(['lifecycle.js'], {}, place), LIFECYCLE);
  expectToPass(vitestReport(['lifecycle.mjs'], {}, '', place), LIFECYCLE);
}

test("both work under pnpm's strict layout", () => {
  const root = projectWith({ jest: JEST, vitest: VITEST });
  // Jest itself finds its environment only if that is hoisted.
  const settings = 'hoistPattern: ["jest-*"]\nstrictDepBuilds: false';
  writeFileSync(join(root, 'pnpm-workspace.yaml'), settings);
  runIn(root, inProject('node_modules/.bin/pnpm'), 'install', '--no-frozen-lockfile');
  expectBothToWork(placeAt(join(root, 'runners')));
});

test("both work under Yarn's Plug'n'Play, with no fallback for undeclared packages", () => {
  const root = projectWith({ jest: JEST, vitest: VITEST });
  const yarn = inProject('node_modules/.bin/yarn');
  configureYarn(root, { pnpFallbackMode: 'none' });
  runIn(root, yarn, 'install');
  expect(existsSync(join(root, '.pnp.cjs'))).toBe(true);
  expectBothToWork({ cwd: join(root, 'runners'), command: (runner) => [yarn, runner] });
});
