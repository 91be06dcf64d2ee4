import { cpSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { manualIn, runAsNewcomer, writeProject } from '../support/docs';
import { ROOT } from '../support/helpers';
import {
  configureYarn,
  folder,
  inProject,
  provideNode,
  run,
  runIn,
  runNode,
  tarball,
} from './project';

/** Compiles the examples of the README that is installed in a folder, and runs them on Node 20. */
function expectReadmeToRun(user: string) {
  const [installed, tsc] = [
    join(user, 'node_modules/multiton'),
    inProject('node_modules/typescript6/bin/tsc'),
  ];
  expect(runAsNewcomer(installed, join(user, 'newcomer'), tsc, provideNode(20))).toBeGreaterThan(3);
}

test("the tarball runs the README's examples, and has no dead link", () => {
  expectReadmeToRun(inProject());
  const { links, deadLinks } = manualIn(inProject('node_modules/multiton'));
  expect([links.length > 0, deadLinks]).toEqual([true, []]);
});

test("they run on TypeScript 5.4, with the README's two settings", () => {
  const [installed, tsc] = ['multiton', 'typescript5/bin/tsc'].map((it) =>
    inProject('node_modules', it),
  );
  const settings = ['--module', 'nodenext', '--target', 'es2022'];
  expect(runAsNewcomer(installed, inProject('oldest'), tsc, provideNode(20), settings)).toBe(9);
});

test.each(['pnpm', 'yarn'])('%s installs the tarball, and it runs', (manager) => {
  const user = mkdtempSync(join(folder(), `${manager}-`));
  cpSync(join(__dirname, 'consumer'), user, { recursive: true });
  writeFileSync(join(user, 'package.json'), '{ "type": "module" }');
  configureYarn(user);
  const program = inProject('node_modules/.bin', manager);
  runIn(user, program, 'add', tarball());
  for (const file of ['require.cjs', 'import.mjs']) {
    expect(runIn(user, program, 'exec', 'node', file)).toContain('job done');
  }
});

test.each(['npm', 'bun'])("%s installs the tarball by the README's path", (manager) => {
  const [, path] = /^npm install (\S+)/m.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'))!;
  const user = mkdtempSync(join(folder(), `${manager}-`));
  expect(basename(path)).toBe(`multiton-${require('../../package.json').version}.tgz`);
  cpSync(tarball(), join(user, path));
  writeFileSync(join(user, 'package.json'), '{}');
  runIn(user, manager === 'npm' ? manager : inProject('node_modules/.bin/bun'), 'install', path);
  expect(runIn(user, process.execPath, '--print', "require('multiton').multiton.name")).toBe(
    'multiton',
  );
});

test('an application that tests with Vitest has two packages in production', () => {
  const user = mkdtempSync(join(folder(), 'production-'));
  const { vitest } = require('./consumer/package.json').devDependencies;
  const manifest = { dependencies: { multiton: `file:${tarball()}` }, devDependencies: { vitest } };
  writeFileSync(join(user, 'package.json'), JSON.stringify(manifest));
  runIn(user, 'npm', 'install', '--no-audit', '--package-lock-only');
  runIn(user, 'npm', 'ci', '--no-audit', '--omit=dev');
  const files = readdirSync(join(user, 'node_modules'), { recursive: true, encoding: 'utf8' });
  expect(files.filter((path) => /^(@[^/]+\/)?[^/]+\/package\.json$/.test(path)).sort()).toEqual([
    'fast-json-stable-stringify/package.json',
    'multiton/package.json',
  ]);
});

test("the guides' programs compile on TypeScript 5.4, and run", () => {
  const { blocksOf } = manualIn(inProject('node_modules/multiton'));
  const blocks = ['docs/wrapping.md', 'docs/exporting.md'].flatMap(blocksOf);
  writeProject(inProject('guides'), blocks);
  run('typescript5/bin/tsc', '--project', 'guides');
  const outputs = blocks.map(({ name }) => runNode(`guides/${name}.js`));
  expect(outputs).toEqual(Array(9).fill(''));
});

test('each entry loads a few files, and one copy of what they share', () => {
  const script = `
    const loaded = () => Object.keys(require.cache).map((path) => path.split('dist/cjs/')[1]);
    const steps = ['multiton/lite', 'multiton', 'multiton/testing'].map((entry) => {
      const before = loaded();
      require(entry);
      return loaded().filter((name) => name && !before.includes(name)).sort();
    });
    console.log(JSON.stringify([steps, require('multiton').byRef === require('multiton/lite').byRef]));`;
  expect(JSON.parse(runNode('--eval', script))).toEqual([
    [
      ['core.js', 'lite/index.js'],
      ['index.js', 'main.js'],
      ['testing/host.js', 'testing/index.js'],
    ],
    true,
  ]);
});

test("an install from a git URL runs the README's examples", () => {
  // Inside the project, where the packages that the examples wrap are installed.
  const [repository, user] = [join(folder(), 'repository'), inProject('git-user')];
  const filter = (path: string) => !['.git', 'node_modules', 'dist'].includes(basename(path));
  cpSync(ROOT, repository, { recursive: true, filter });
  runIn(repository, 'git', 'init');
  runIn(repository, 'git', 'add', '.');
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  runIn(repository, 'git', ...author, 'commit', '--no-gpg-sign', '--message', 'Snapshot');

  const isNeeded = (path: string) => !/\.test\.|package-lock/.test(basename(path));
  cpSync(join(__dirname, 'consumer'), user, { recursive: true, filter: isNeeded });
  writeFileSync(join(user, 'package.json'), '{}');
  runIn(user, 'npm', 'install', '--no-audit', `git+${pathToFileURL(repository)}`);
  expect(runIn(user, process.execPath, 'import.mjs')).toBe('job done');
  expectReadmeToRun(user);
});

test.each([
  ['multiton-0.1.0', 'multiton'],
  ['multiton', 'multiton-0.1.0'],
])('%s and %s work side by side, and share marks and dumps', (...names) => {
  expect(runNode('releases.cjs', ...names)).toBe('job done\njob done');
});

test('a stack trace shows the TypeScript, also in a bundle', () => {
  const script = `import { multiton } from 'multiton';
    try { multiton(1); } catch (error) { console.log(error.stack); }`;
  writeFileSync(inProject('trace.mjs'), script);
  run('.bin/esbuild', 'trace.mjs', '--bundle', '--sourcemap', '--outfile=trace.cjs');
  for (const file of ['trace.mjs', 'trace.cjs']) {
    const [, path, line] = /checkTarget \((.*\.ts):(\d+)/.exec(
      runNode('--enable-source-maps', file),
    )!;
    expect(readFileSync(path, 'utf8').split('\n')[Number(line) - 1]).toContain('throw createError');
  }
});

test('publint and attw find nothing', () => {
  expect(run('.bin/publint', 'run', '--strict', tarball())).toContain('All good');
  expect(run('.bin/attw', '--no-definitely-typed', tarball())).toContain('No problems found');
});
