// The command that runs a release's own specs, in a small repository that has one release.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { ROOT } from '../support/helpers';

const cwd = mkdtempSync(join(tmpdir(), 'multiton-promises-'));
const git = (...args: string[]) => execFileSync('git', args, { cwd, encoding: 'utf8' }).trim();
let commit: string;

function write(path: string, text: string) {
  mkdirSync(dirname(join(cwd, path)), { recursive: true });
  writeFileSync(join(cwd, path), text);
}

beforeAll(() => {
  write('package.json', '{}');
  write('jest.config.json', '{}');
  write('lib/answer.js', 'module.exports = 1;');
  write(
    'spec/answer.spec.js',
    `const answer = require('../lib/answer');
    test('is a number', () => expect(typeof answer).toBe('number'));
    test('is one', () => expect(answer).toBe(1));`,
  );
  git('init', '--quiet');
  git('add', '.');
  git(
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '--no-gpg-sign',
    '-m',
    'Release',
  );
  commit = git('rev-parse', 'HEAD');
  mkdirSync(join(cwd, 'dist'));
  cpSync(join(ROOT, '.ci/released-specs.mjs'), join(cwd, '.ci/released-specs.mjs'));
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'), 'junction');
});
afterAll(() => rmSync(cwd, { recursive: true }));

const corrected = { expectedFailures: { 'It was wrong.': ['is one'] } };

test.each<[string, string, object, string[], number, string]>([
  ['passes if nothing has changed', '1', {}, [], 0, '2 specs of 1.0.0 pass'],
  ["fails if today's library breaks a spec", '2', {}, [], 1, 'of 1.0.0 fail:\n  is one'],
  ['passes if that spec is listed', '2', corrected, ['1.0.0'], 0, 'is one\n  It was wrong.'],
  ['fails for any other spec', '"2"', corrected, [], 1, 'fail:\n  is a number'],
  ['fails for a file that does not load', '(', corrected, [], 1, 'fail:\n  spec/answer.spec.js'],
  ['fails if no spec has run', '1', {}, ['--testNamePattern=none'], 1, 'No spec of 1.0.0'],
  ['names the releases', '1', {}, ['9.0.0'], 1, 'Choose from 1.0.0'],
  ['says so if the history is missing', '1', { commit: '1'.repeat(40) }, [], 2, 'shallow clone'],
])('it %s', (_, answer, release, args, status, text) => {
  write('lib/answer.js', `module.exports = ${answer};`);
  write('.ci/releases.json', JSON.stringify({ '1.0.0': { commit, ...release } }));
  const outcome = spawnSync(process.execPath, ['.ci/released-specs.mjs', ...args], {
    cwd,
    encoding: 'utf8',
  });
  expect([outcome.status, outcome.stdout + outcome.stderr]).toEqual([
    status,
    expect.stringContaining(text),
  ]);
});
