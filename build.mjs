// Node, Bun and Deno load dist/cjs through both `require` and `import`, so they get one copy of the
// library. dist/esm is for bundlers, which can shake it.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { transformSync } from 'esbuild';

// A user's minifier cannot shorten property names, so dist/esm does that for these. Each belongs to
// an internal class or record: none is in lib/protocol.ts or lib/types, or on an object of the host.
const INTERNAL_PROPERTIES = `
  addToPool markReady markFailed markRemoved markAllRemoved disposeIfUnused endDisposal disposeDepth
  reportFailure whenDone handleOf eviction pooled removal lruNode fingerprint isInUse isWeak waiters
  hasEndedLeases rejectLeases removeAndWait closedError reportsFailures setTimeoutMs setTimer
  timeouts startedAt startDate disposedAt wasEvicted getByArguments getSmall countBuild
  removeCollected lastVisit prependStep hasInheritedName hasNoPrototype signature position
  inheritsBuilder hasType isInRange tokens parents objects
`;

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const compile = (...flags) =>
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json', ...flags], {
    stdio: 'inherit',
  });

function shortenProperties(folder) {
  const mangleProps = new RegExp(`^(${INTERNAL_PROPERTIES.trim().split(/\s+/).join('|')})$`);
  let mangleCache = {};
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.js'));
  for (const name of files.sort()) {
    const file = `${folder}/${name}`;
    const result = transformSync(readFileSync(file), { mangleProps, mangleCache });
    mangleCache = result.mangleCache;
    writeFileSync(file, result.code);
  }
}

rmSync('dist', { recursive: true, force: true });
compile();
compile(
  ...['--module', 'es2022', '--moduleResolution', 'bundler'],
  ...['--outDir', 'dist/esm', '--declaration', 'false', '--noCheck'],
);
shortenProperties('dist/esm');
writeFileSync('dist/esm/package.json', JSON.stringify({ type: 'module', sideEffects: false }));
