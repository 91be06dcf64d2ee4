// Times a file of 1,000 empty tests under each runner, with and without the set-up file.
// Run it after `npm run build`: node bench/set-up.js
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROUNDS = Number(process.env.ROUNDS ?? 7);
const root = fileURLToPath(new URL('..', import.meta.url));
const project = mkdtempSync(join(tmpdir(), 'multiton-set-up-'));
const write = (name, text) => writeFileSync(join(project, name), text);

mkdirSync(join(project, 'node_modules'));
for (const name of ['dist', 'package.json']) {
  cpSync(join(root, name), join(project, 'node_modules/multiton', name), { recursive: true });
}
for (const name of ['vitest', 'fast-json-stable-stringify']) {
  symlinkSync(join(root, 'node_modules', name), join(project, 'node_modules', name), 'junction');
}
write('package.json', '{}');
write('empty.test.js', 'for (let index = 0; index < 1000; index++) test(`${index}`, () => {});');

const runners = {
  jest: (files) => ['--config', JSON.stringify({ setupFilesAfterEnv: files })],
  vitest(setupFiles) {
    const test = { globals: true, setupFiles };
    write('vitest.config.mjs', `export default ${JSON.stringify({ test })};`);
    return ['run'];
  },
};

function time(runner, files) {
  const args = runners[runner](files);
  const start = performance.now();
  execFileSync(join(root, 'node_modules/.bin', runner), args, { cwd: project, stdio: 'ignore' });
  return performance.now() - start;
}

const median = (times) => times.sort((a, b) => a - b)[times.length >> 1].toFixed();

try {
  for (const runner of Object.keys(runners)) {
    const [plain, withSetUp] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      plain.push(time(runner, []));
      withSetUp.push(time(runner, [`multiton/${runner}`]));
    }
    console.log(
      `${runner}: ${median(plain)} ms without the set-up, ${median(withSetUp)} ms with it`,
    );
  }
} finally {
  rmSync(project, { recursive: true });
}
