import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { askUntil, freePort, HOST } from '../integration/servers';
import { manualIn, writeProject } from '../support/docs';
import { ROOT } from '../support/helpers';

// Stops the bundle from growing unnoticed. docs/performance.md has the figure.
const BUNDLE_BUDGET = 13_300;
const TIMEOUT = 600_000;
jest.setTimeout(TIMEOUT);

const folder = mkdtempSync(join(tmpdir(), 'multiton-package-'));
const project = join(folder, 'project');
let tarball: string;

function runIn(cwd: string, command: string, ...args: string[]) {
  const env = { ...process.env, NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
  const outcome = spawnSync(command, args, { cwd, env, encoding: 'utf8', timeout: TIMEOUT });
  if (outcome.status === 0 && !outcome.stderr.includes('[MULTITON_')) return outcome.stdout.trim();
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
  // Packed from commit 2bdf6d1.
  const released = `multiton-0.1.0@file:${join(ROOT, 'spec/fixtures/releases/multiton-0.1.0.tgz')}`;
  runIn(project, 'npm', 'install', '--no-audit', tarball, released);
});

/** Compiles and runs the examples of the README that is installed in a folder. */
function expectReadmeToRun(user: string) {
  const blocks = manualIn(join(user, 'node_modules/multiton')).blocksOf('README.md');
  const examples = join(user, 'readme');
  writeProject(examples, blocks);
  expect(run('typescript6/bin/tsc', '--project', examples)).toBe('');
  const programs = blocks.filter(({ isProgram }) => isProgram);
  for (const { name } of programs) runIn(examples, process.execPath, `${name}.js`);
  expect(programs.length).toBeGreaterThan(1);
}

afterAll(() => rmSync(folder, { recursive: true, force: true }));

/** The Node that `NODE_<major>` names, or else conda-forge's build of that version. */
function provideNode(major: number) {
  const setting = `NODE_${major}`;
  const given = process.env[setting];
  if (given) return given;
  if (spawnSync('micromamba', ['--version']).error) {
    throw new Error(`Put micromamba on the PATH, or set ${setting} to the path of Node ${major}.`);
  }
  const prefix = join(folder, `node-${major}`);
  const source = ['--override-channels', '--channel', 'conda-forge', `nodejs=${major}`];
  runIn(folder, 'micromamba', 'create', '--yes', '--quiet', '--prefix', prefix, ...source);
  return join(prefix, 'bin/node');
}

const ENTRY_FILES = ['require.cjs', 'import.mjs'];

describe.each([20, 24])('on Node %d', (major) => {
  let node: string;
  beforeAll(() => {
    node = provideNode(major);
  });

  test.each(ENTRY_FILES)('%s runs', (file) => {
    expect(runIn(project, node, '--version')).toMatch(`v${major}.`);
    expect(runIn(project, node, file)).toBe('job done');
  });
});

describe.each([
  ['Bun', '.bin/bun', []],
  ['Deno', '.bin/deno', ['run', '--allow-read']],
])('on %s', (_name, program, flags) => {
  test.each(ENTRY_FILES)('%s runs', (file) => {
    expect(run(program, ...flags, file)).toBe('job done');
  });
});

test("the tarball runs the README's examples, and has no dead link", () => {
  expectReadmeToRun(project);
  const { links, deadLinks } = manualIn(join(project, 'node_modules/multiton'));
  expect([links.length > 0, deadLinks]).toEqual([true, []]);
});

test("an install from a git URL runs the README's examples", () => {
  // Inside the project, where the packages that the examples wrap are installed.
  const [repository, user] = [join(folder, 'repository'), join(project, 'git-user')];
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
  expect(runIn(project, process.execPath, 'releases.cjs', ...names)).toBe('job done\njob done');
});

test("under Vite's module reload, global needs a key to survive a callback", () => {
  expect(JSON.parse(runIn(project, process.execPath, 'reload.mjs'))).toEqual({
    sizes: [6, 1],
    edits: [5, 0],
    isCurrent: false,
    afterDrain: 5,
  });
});

test.each([
  ['worker.mjs', '2024-01-01', []],
  ['worker.mjs', '2026-12-01', []],
  ['lazy-worker.mjs', '2025-10-01', ['nodejs_compat']],
])('%s runs in workerd as of %s, with the flags %p', async (entry, date, flags) => {
  const port = await freePort();
  run('.bin/esbuild', entry, '--bundle', '--format=esm', '--outfile=worker.js');
  writeFileSync(
    join(project, 'worker.capnp'),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "internet", network = (allow = [])),
        (name = "main", worker = (
          modules = [(name = "worker.js", esModule = embed "worker.js")],
          compatibilityDate = "${date}",
          compatibilityFlags = ${JSON.stringify(flags)},
        )),
      ],
      sockets = [(name = "http", address = "${HOST}:${port}", http = (), service = "main")],
    );`,
  );
  const program = runIn(project, process.execPath, '--print', "require('workerd').default");
  const workerd = spawn(program, ['serve', 'worker.capnp', '--control-fd=3'], {
    cwd: project,
    stdio: ['ignore', 'inherit', 'inherit', 'pipe'],
  });
  const exited = once(workerd, 'exit');
  const ask = async (route: string) => (await fetch(`http://${HOST}:${port}/${route}`)).json();
  const askUntilKnown = (route: string) =>
    askUntil(
      () => ask(route),
      (answer) => answer !== null,
    );
  try {
    await Promise.race([once(workerd.stdio[3]!, 'data'), exited]);
    expect([await ask('job'), await ask('use')]).toEqual(['job done', true]);
    expect(await askUntilKnown('disposed')).toEqual(['top level', 'first', 'second']);
    expect([await ask('abandon'), await askUntilKnown('retry')]).toEqual([true, { builds: 2 }]);
    expect(await ask('again')).toEqual({ builds: 2 });
  } finally {
    workerd.kill('SIGKILL');
    await exited;
  }
});

test.each([
  ['jest', ['--json', 'jest.test.js']],
  ['jest', ['--json', 'jsdom.test.js']],
  ['vitest', ['run', '--reporter=json', 'vitest.test.mjs']],
])('works in %s with no settings (%#)', (runner, args) => {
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
  const dom = runIn(
    project,
    browser,
    ...flags,
    '--virtual-time-budget=5000',
    '--dump-dom',
    pathToFileURL(page).href,
  );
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

  test('real clients keep their exact types, and run', () => {
    const flags = [
      '--strict',
      '--skipLibCheck',
      '--module',
      'nodenext',
      '--target',
      'es2022',
      '--types',
      'node',
    ];
    expect(run(`${compiler}/bin/tsc`, ...flags, '--outDir', compiler, 'clients.mts')).toBe('');
    expect(runIn(project, process.execPath, join(compiler, 'clients.mjs'))).toBe('clients done');
  });
});

test('publint and attw find nothing', () => {
  expect(run('.bin/publint', 'run', '--strict', tarball)).toContain('All good');
  expect(run('.bin/attw', '--no-definitely-typed', tarball)).toContain('No problems found');
});

test('a bundle of multiton alone leaves out layers, the serializer and its dependency', () => {
  const bundleOf = (name: string) => {
    writeFileSync(join(project, 'entry.mjs'), `export { ${name} } from 'multiton';`);
    return run('.bin/esbuild', 'entry.mjs', '--bundle', '--minify', '--format=esm');
  };
  const [alone, withMore] = [bundleOf('multiton'), bundleOf('multiton, serializer, currentBuild')];
  for (const trace of ['BAD_DUMP', 'NOT_SERIALIZABLE', '__cycle__', 'NO_BUILD']) {
    expect([alone.includes(trace), withMore.includes(trace)]).toEqual([false, true]);
  }
  const bytes = gzipSync(alone, { level: 9 }).length;
  process.stdout.write(`A bundle of multiton is ${bytes} bytes, minified and gzipped.\n`);
  expect(bytes).toBeLessThanOrEqual(BUNDLE_BUDGET);
});
