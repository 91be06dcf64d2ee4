// Node, Bun and Deno load dist/cjs through both `require` and `import`, so they get one copy of the
// library. It is a few files, since each one costs time at every start. dist/esm is for bundlers, and
// keeps a file for each module, so that they can drop what an application does not import.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { relative, resolve, sep } from 'node:path';
import { rollup } from 'rollup';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json'], { stdio: 'inherit' });
// API Extractor, which vite-plugin-dts uses, leaves an `@internal` type out of the declarations that it
// bundles, though the exported types need it. `@public` takes precedence there.
for (const name of readdirSync('dist/cjs/types').filter((name) => name.endsWith('.d.ts'))) {
  const file = `dist/cjs/types/${name}`;
  writeFileSync(file, readFileSync(file, 'utf8').replaceAll('@internal', '@public @internal'));
}
// Bundlers read these fields from the package.json that is nearest to a file.
const fields = {
  sideEffects: false,
  browser: { './testing/host.js': './testing/host.browser.js' },
};
writeFileSync('dist/esm/package.json', JSON.stringify({ type: 'module', ...fields }));
writeFileSync('dist/cjs/package.json', JSON.stringify({ type: 'commonjs', ...fields }));

// The two hosts stay files of their own, so that the `browser` field can swap them.
const ENTRIES = ['index', 'lite/index', 'testing/index', 'testing/host', 'testing/host.browser'];
const folderOf = (id) => relative('dist/esm', id).split(sep)[0];

/** `core` has what lite needs too, and `main` the rest of what the other two entries share. */
function chunkOf(id, { getModuleInfo }) {
  if (['index.js', 'lite', 'testing'].includes(folderOf(id))) return undefined;
  const importers = new Set([id]);
  for (const each of importers)
    for (const next of getModuleInfo(each).importers) importers.add(next);
  return Array.from(importers, folderOf).includes('lite') ? 'core' : 'main';
}

const withSourceMap = (id) => ({
  code: readFileSync(id, 'utf8').replace(/^\/\/# sourceMappingURL=.*/m, ''),
  map: readFileSync(`${id}.map`, 'utf8'),
});

const common = {
  plugins: [{ name: 'source maps of tsc', load: withSourceMap }],
  onwarn(warning) {
    throw warning;
  },
};
const output = {
  generatedCode: { constBindings: true },
  sourcemap: true,
  sourcemapExcludeSources: true,
};

const bundle = await rollup({
  ...common,
  input: Object.fromEntries(ENTRIES.map((name) => [name, `dist/esm/${name}.js`])),
  external: ['fast-json-stable-stringify', /^node:/],
});
await bundle.write({
  ...output,
  dir: 'dist/cjs',
  format: 'cjs',
  esModule: true,
  manualChunks: chunkOf,
  chunkFileNames: '[name].js',
  hoistTransitiveImports: false,
});

// The runners' set-up files ask for `multiton/testing` by that name, so they get the copy that the
// tests get, whichever build that is. Node finds the name because their nearest package.json is the
// package's own.
const testing = resolve('dist/esm/testing/index.js');
for (const name of ['jest.js', 'vitest.mjs', 'vitest-require.js']) {
  const input = `dist/esm/runners/${name}`;
  const external = [testing, 'vitest'];
  const runner = await rollup({ ...common, input, external, makeAbsoluteExternalsRelative: false });
  await runner.write({
    ...output,
    file: `dist/runners/${name}`,
    format: name.endsWith('.mjs') ? 'es' : 'cjs',
    paths: { [testing]: 'multiton/testing' },
  });
}
rmSync('dist/esm/runners', { recursive: true });
