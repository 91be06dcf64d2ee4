import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { ROOT } from '../support/helpers';

// Stops the bundle from growing unnoticed. docs/performance.md has the figure and its target.
const BUNDLE_BUDGET = 7700;
const TIMEOUT = 600_000;
jest.setTimeout(TIMEOUT);

const folder = mkdtempSync(join(tmpdir(), 'multiton-package-'));
const project = join(folder, 'project');
let tarball: string;

function runIn(cwd: string, command: string, ...args: string[]) {
  const env = { ...process.env, NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
  const outcome = spawnSync(command, args, { cwd, env, encoding: 'utf8', timeout: TIMEOUT });
  if (outcome.status === 0) return outcome.stdout.trim();
  throw new Error(
    `${command} failed: ${outcome.error ?? ''}\n${outcome.stdout}\n${outcome.stderr}`,
  );
}

/** Runs a program that the consumer project has installed. */
const run = (program: string, ...args: string[]) =>
  runIn(project, join(project, 'node_modules', program), ...args);

beforeAll(() => {
  const packed = runIn(ROOT, 'npm', 'pack', '--silent', '--pack-destination', folder);
  tarball = join(folder, packed.split('\n').at(-1)!);
  cpSync(join(__dirname, 'consumer'), project, { recursive: true });
  runIn(project, 'npm', 'install', '--no-audit', tarball);
});

afterAll(() => rmSync(folder, { recursive: true, force: true }));

describe.each(
  [
    ['Node 20', 'node20/bin/node'],
    ['Node 24', 'node24/bin/node'],
    ['Bun', '.bin/bun'],
    ['Deno', '.bin/deno', 'run', '--allow-read'],
  ].map(([name, ...command]) => ({ name, command })),
)('on $name', ({ command: [program, ...flags] }) => {
  test.each(['require.cjs', 'import.mjs'])('%s runs', (file) => {
    expect(run(program, ...flags, file)).toBe('job done');
  });
});

test('installs from a git URL', () => {
  const [repository, user] = [join(folder, 'repository'), join(folder, 'git-user')];
  const filter = (path: string) => !['.git', 'node_modules', 'dist'].includes(basename(path));
  cpSync(ROOT, repository, { recursive: true, filter });
  runIn(repository, 'git', 'init');
  runIn(repository, 'git', 'add', '.');
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  runIn(repository, 'git', ...author, 'commit', '--no-gpg-sign', '--message', 'Snapshot');

  cpSync(join(__dirname, 'consumer'), user, { recursive: true });
  rmSync(join(user, 'package-lock.json'));
  writeFileSync(join(user, 'package.json'), '{}');
  runIn(user, 'npm', 'install', '--no-audit', `git+${pathToFileURL(repository)}`);
  expect(runIn(user, process.execPath, 'import.mjs')).toBe('job done');
});

test.each([
  ['jest', ['--json', 'jest.test.js']],
  ['vitest', ['run', '--reporter=json', 'vitest.test.mjs']],
])('works in %s with no settings', (runner, args) => {
  const report = JSON.parse(run(`.bin/${runner}`, ...args));
  expect(report).toMatchObject({ success: true, numPassedTests: 1 });
});

test.each([
  ['symbol, function', ''],
  [
    'undefined, undefined',
    // The well-known symbols cannot be deleted, so `Symbol` is replaced by one without them.
    `const Real = Symbol;
    Symbol = (description) => Real(description);
    for (const name of Object.getOwnPropertyNames(Real)) {
      if (!/dispose|^name$|^length$/i.test(name)) Symbol[name] = Real[name];
    }
    delete globalThis.SharedArrayBuffer;`,
  ],
])('runs in Chromium, where Symbol.dispose and SharedArrayBuffer are %s', (has, setup) => {
  run('.bin/esbuild', 'browser.mjs', '--bundle', '--minify', '--outfile=bundle.js');
  const page = join(project, 'page.html');
  writeFileSync(page, `<body><script>${setup}</script><script src="bundle.js"></script></body>`);
  const flags = [
    ...['--headless', '--disable-gpu', '--disable-quic', '--no-first-run', '--disable-sync'],
    ...['--disable-background-networking', '--disable-component-update'],
    '--enable-features=SharedArrayBuffer',
    `--user-data-dir=${mkdtempSync(join(folder, 'profile-'))}`,
    // Chromium will not start as root with its sandbox.
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
  ];
  const browser = process.env.CHROMIUM ?? 'chromium';
  const dom = runIn(project, browser, ...flags, '--dump-dom', pathToFileURL(page).href);
  expect(dom).toContain(`<body>job done with ${has}</body>`);
});

describe.each(['typescript5', 'typescript6', 'typescript7'])('under %s', (compiler) => {
  test.each([
    ['nodenext', 'nodenext', ['index.cts', 'index.mts']],
    ['bundler', 'esnext', ['index.ts']],
  ])('the declarations compile with %s', (moduleResolution, module, files) => {
    const root = join(project, `${compiler}-${moduleResolution}`);
    mkdirSync(root);
    for (const file of files) {
      cpSync(join(ROOT, 'spec/fixtures/exported-factories.ts'), join(root, file));
    }
    const compilerOptions = {
      ...{ module, moduleResolution, target: 'es2020', lib: ['es2020'], types: [] },
      ...{ strict: true, skipLibCheck: false, declaration: true },
    };
    writeFileSync(join(root, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
    expect(run(`${compiler}/bin/tsc`, '--project', root)).toBe('');
    const declarations = readFileSync(join(root, files[0].replace('.', '.d.')), 'utf8');
    expect(declarations).toContain('Factory<typeof Client');
    expect(declarations).not.toMatch(/\bany\b/);
  });
});

test('publint and attw find nothing', () => {
  expect(run('.bin/publint', 'run', '--strict', tarball)).toContain('All good');
  expect(run('.bin/attw', '--no-definitely-typed', tarball)).toContain('No problems found');
});

test('a bundle of multiton alone leaves out the serializer and its dependency', () => {
  const bundleOf = (name: string) => {
    writeFileSync(join(project, 'entry.mjs'), `export { ${name} } from 'multiton';`);
    return run('.bin/esbuild', 'entry.mjs', '--bundle', '--minify', '--format=esm');
  };
  const [alone, withSerializer] = [bundleOf('multiton'), bundleOf('multiton, serializer')];
  for (const trace of ['BAD_DUMP', 'NOT_SERIALIZABLE', '__cycle__']) {
    expect([alone.includes(trace), withSerializer.includes(trace)]).toEqual([false, true]);
  }
  const bytes = gzipSync(alone, { level: 9 }).length;
  process.stdout.write(`A bundle of multiton is ${bytes} bytes, minified and gzipped.\n`);
  expect(bytes).toBeLessThanOrEqual(BUNDLE_BUDGET);
});
