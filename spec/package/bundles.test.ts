import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { inProject, run } from './project';

// Stops the bundle from growing unnoticed. docs/performance.md has the figure.
const BUNDLE_BUDGET = 14_500;

test('a bundle of multiton alone leaves out layers, the serializer and its dependency', () => {
  const bundleOf = (name: string) => {
    writeFileSync(inProject('entry.mjs'), `export { ${name} } from 'multiton';`);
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
