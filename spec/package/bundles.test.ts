import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { inProject, run, runNode } from './project';

// These stop a bundle from growing unnoticed. docs/performance.md has the figures.
const BUDGETS = { multiton: 22_500, 'multiton/lite': 5_000 };

function write(file: string, code: string) {
  writeFileSync(inProject(file), code);
  return file;
}

const bundleOf = (code: string) =>
  run('.bin/esbuild', write('entry.mjs', code), '--bundle', '--minify', '--format=esm');

test.each(Object.entries(BUDGETS))('a bundle of %s is at most %i bytes', (entry, budget) => {
  const bytes = gzipSync(bundleOf(`export { multiton } from '${entry}';`), { level: 9 }).length;
  process.stdout.write(`A bundle of ${entry} is ${bytes} bytes, minified and gzipped.\n`);
  expect(bytes).toBeLessThanOrEqual(budget);
});

test('a bundle of multiton alone leaves out the other functions, and the dependency', () => {
  const [alone, withMore] = [
    'multiton',
    'multiton, serializer, currentBuild, withLease, inspect',
  ].map((names) => bundleOf(`export { ${names} } from 'multiton';`));
  for (const trace of [
    'BAD_DUMP',
    'NOT_SERIALIZABLE',
    '__cycle__',
    'NO_BUILD',
    'withLease',
    'isRemoved',
  ]) {
    expect([alone.includes(trace), withMore.includes(trace)]).toEqual([false, true]);
  }
});

test.each([[['multiton']], [['multiton/lite']], [['multiton', 'multiton/lite']]])(
  "a bundle of %j has the licence's copyright line once",
  (entries) => {
    const [copyright] = /^Copyright .*/m.exec(
      readFileSync(inProject('node_modules/multiton/LICENSE'), 'utf8'),
    )!;
    const code = entries.map((entry, index) => `export { multiton as f${index} } from '${entry}';`);
    expect(bundleOf(code.join('')).split(`${copyright}, MIT License`)).toHaveLength(2);
  },
);

test('lite takes nothing from the pool, and no package', () => {
  const entry = write('entry.mjs', "export * from 'multiton/lite';");
  run('.bin/esbuild', entry, '--bundle', '--outfile=out.js', '--metafile=meta.json');
  const inputs = Object.keys(JSON.parse(readFileSync(inProject('meta.json'), 'utf8')).inputs);
  expect(inputs.filter((file) => file.includes('/pool/') || !file.includes('/multiton/'))).toEqual([
    entry,
  ]);
});

test.each(['Babel', 'SWC'])('each entry works after %s has compiled it in loose mode', (name) => {
  const entries = `
    export * as main from 'multiton';
    export * as lite from 'multiton/lite';
    export * as testing from 'multiton/testing';`;
  const flags = ['--bundle', '--format=cjs', '--external:node:*', '--outfile=modern.cjs'];
  run('.bin/esbuild', write('entry.mjs', entries), ...flags);
  expect(runNode('loose.cjs', name, 'modern.cjs')).toBe('job done');
});

test('esbuild drops a pure factory of Intl.NumberFormat only if it wraps an arrow', () => {
  const isKept = ['Intl.NumberFormat', '(locale) => new Intl.NumberFormat(locale)'].map((target) =>
    bundleOf(`import { multiton } from 'multiton/lite';
      const format = /* @__PURE__ */ multiton(${target});`).includes('NumberFormat'),
  );
  expect(isKept).toEqual([true, false]);
});

describe.each(['multiton', 'multiton/lite'])('a library that exports a factory of %s', (entry) => {
  const bundlers: Record<string, (app: string) => string> = {
    Rollup: (app) =>
      run(
        '.bin/rollup',
        app,
        '--silent',
        '--plugin',
        'node-resolve',
        '--external',
        'fast-json-stable-stringify',
      ),
    Vite(app) {
      const config = `export default { build: { lib: { entry: '${app}', formats: ['es'], fileName: 'app' }, outDir: 'shaken' } };`;
      run('.bin/vite', 'build', '--config', write('shake.config.mjs', config));
      return readFileSync(inProject('shaken/app.mjs'), 'utf8');
    },
    esbuild: (app) => run('.bin/esbuild', app, '--bundle', '--minify', '--format=esm'),
  };

  test.each(Object.keys(bundlers))('adds nothing under %s, unless the app uses it', (name) => {
    const annotation = name === 'esbuild' ? '/* @__PURE__ */' : '';
    write(
      'library.mjs',
      `import { multiton } from '${entry}';
      export const list = ${annotation} multiton(Array);
      export const add = (one, other) => one + other;`,
    );
    const [unused, used] = ['add', 'list'].map((imported) =>
      bundlers[name](write('app.mjs', `export { ${imported} } from './library.mjs';`)),
    );
    expect(used).toContain('ERR_MULTITON');
    expect(unused).not.toMatch(/multiton\.shared|MULTITON|Copyright/);
    expect(unused.length).toBeLessThan(200);
  });

  const calls = [
    'list.extend(List)',
    'list.clone()',
    ...(entry === 'multiton' ? ['keep(list)'] : []),
  ];

  test.each(calls)('drops an unused %s only if it is marked as pure', (call) => {
    const isKept = (annotation: string) => {
      write(
        'library.mjs',
        `import { multiton ${entry === 'multiton' ? ', keep' : ''} } from '${entry}';
        class List extends Array {}
        const list = /* @__PURE__ */ multiton(Array);
        export const derived = ${annotation} ${call};
        export const add = (one, other) => one + other;`,
      );
      const app = write('app.mjs', "export { add } from './library.mjs';");
      return Object.values(bundlers).map((bundle) => bundle(app).includes('MULTITON'));
    };
    expect([isKept(''), isKept('/* @__PURE__ */')]).toEqual([
      [true, true, true],
      [false, false, false],
    ]);
  });
});
