// Node, Bun and Deno load dist/cjs through both `require` and `import`, so they get one copy of the
// library. dist/esm is for bundlers, which can shake it.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const compile = (...flags) =>
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json', ...flags], {
    stdio: 'inherit',
  });

rmSync('dist', { recursive: true, force: true });
compile();
compile(
  ...['--module', 'es2022', '--moduleResolution', 'bundler'],
  ...['--outDir', 'dist/esm', '--declaration', 'false', '--declarationMap', 'false', '--noCheck'],
);
// Bundlers read these fields from the package.json that is nearest to a file.
const browser = { './testing/host.js': './testing/host.browser.js' };
writeFileSync(
  'dist/esm/package.json',
  JSON.stringify({ type: 'module', sideEffects: false, browser }),
);
