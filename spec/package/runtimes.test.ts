import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { askUntil, freePort, HOST } from '../integration/servers';
import {
  inProject,
  provideNode,
  renderInChromium,
  run,
  runIn,
  runNode,
  writeBlock,
} from './project';

const ENTRY_FILES = ['require.cjs', 'import.mjs'];

describe.each([20, 24])('on Node %d', (major) => {
  let node: string;
  beforeAll(() => {
    node = provideNode(major);
  });

  test.each(ENTRY_FILES)('%s runs', (file) => {
    expect(runIn(inProject(), node, '--version')).toMatch(`v${major}.`);
    expect(runIn(inProject(), node, file)).toBe('job done');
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

test.each([
  ['worker.mjs', '2024-01-01', []],
  ['worker.mjs', '2026-12-01', []],
  ['lazy-worker.mjs', '2025-10-01', ['nodejs_compat']],
])('%s runs in workerd as of %s, with the flags %p', async (entry, date, flags) => {
  const port = await freePort();
  writeBlock('workers', 'workers-recipe.mjs');
  run('.bin/esbuild', entry, '--bundle', '--format=esm', '--outfile=worker.js');
  writeFileSync(
    inProject('worker.capnp'),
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
  const program = runNode('--print', "require('workerd').default");
  const workerd = spawn(program, ['serve', 'worker.capnp', '--control-fd=3'], {
    cwd: inProject(),
    stdio: ['ignore', 'inherit', 'pipe', 'pipe'],
  });
  const log = text(workerd.stderr!);
  const exited = once(workerd, 'exit');
  const ask = async (route: string) => (await fetch(`http://${HOST}:${port}/${route}`)).json();
  const askUntilKnown = (route: string) =>
    askUntil(
      () => ask(route),
      (answer) => answer !== null,
    );
  try {
    await Promise.race([once(workerd.stdio[3]!, 'data'), exited]);
    expect(await ask('kept')).toEqual([true, true]);
    expect([await ask('job'), await ask('use')]).toEqual(['job done', true]);
    expect(await askUntilKnown('disposed')).toEqual(['top level', 'first', 'second']);
    expect([await ask('abandon'), await askUntilKnown('retry')]).toEqual([true, { builds: 2 }]);
    expect(await ask('again')).toEqual({ builds: 2 });
    expect([await ask('stop'), await ask('lease')]).toEqual([1, 2]);
    expect(await askUntilKnown('leased')).toEqual(['stopped']);
  } finally {
    workerd.kill('SIGKILL');
    await exited;
  }
  // `retry` times out the build of a request that has ended, which workerd remarks on.
  const remarks = (await log).split('\n').filter((line) => /^\S/.test(line));
  expect(remarks.filter((line) => !line.includes('from a different request context'))).toEqual([]);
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
  const page = inProject('page.html');
  writeFileSync(page, `<body><script>${setup}</script><script src="bundle.js"></script></body>`);
  const dom = renderInChromium(pathToFileURL(page).href);
  expect(dom).toContain(`<body>job done with ${has}</body>`);
});

test('an import map loads lite, but not the main entry, whose dependency is CommonJS', () => {
  const imports = {
    multiton: './node_modules/multiton/dist/esm/index.js',
    'multiton/lite': './node_modules/multiton/dist/esm/lite/index.js',
    'fast-json-stable-stringify': './node_modules/fast-json-stable-stringify/index.js',
  };
  const page = inProject('import-map.html');
  writeFileSync(
    page,
    `<script type="importmap">${JSON.stringify({ imports })}</script>
    <script>addEventListener('error', ({ error }) => document.body.append(' ', error.name));</script>
    <script type="module">
      import { multiton } from 'multiton/lite';
      const list = multiton(Array);
      document.body.append(list('a') === list('a'));
    </script>
    <script type="module">import 'multiton';</script><body></body>`,
  );
  expect(renderInChromium(pathToFileURL(page).href)).toContain('<body>true SyntaxError</body>');
});

test('on Hermes, a bound method keeps its this and a constructor gets new', () => {
  run('.bin/esbuild', 'hermes.mjs', '--bundle', '--outfile=hermes-modern.js');
  // As React Native's preset does, since this Hermes has no classes.
  const compiled = `require('@babel/core').transformFileSync('hermes-modern.js', {
    presets: [['@babel/preset-env', { targets: { ie: '11' } }]], sourceType: 'script',
  }).code`;
  runNode('--eval', `require('node:fs').writeFileSync('hermes.js', ${compiled})`);
  const folder = process.platform === 'darwin' ? 'osx-bin' : 'linux64-bin';
  expect(run(`hermes-engine-cli/${folder}/hermes`, '-w', 'hermes.js')).toBe(
    'eu,true,true\neu,true,true',
  );
});
