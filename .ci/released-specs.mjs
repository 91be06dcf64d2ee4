// Runs the specs of a release against today's lib/ and its build.
// Usage: npm run test:promises -- [version] [arguments for Jest]
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const [BROKEN, NO_HISTORY] = [1, 2];
const root = fileURLToPath(new URL('..', import.meta.url));
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function fail(status, message) {
  console.error(message);
  process.exit(status);
}

/** Writes the files of a commit to a folder, with today's library and packages in place of its own. */
function checkOut(commit, folder) {
  const archive = join(folder, 'release.tar');
  execFileSync('git', ['archive', '--output', archive, commit], { cwd: root });
  execFileSync('tar', ['-xf', archive], { cwd: folder });
  for (const name of ['lib', 'dist', 'package.json']) {
    rmSync(join(folder, name), { recursive: true, force: true });
    cpSync(join(root, name), join(folder, name), { recursive: true });
  }
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
}

/** Gives Jest's report. */
function runSpecs(commit, jestArguments) {
  const folder = mkdtempSync(join(tmpdir(), 'multiton-release-'));
  try {
    checkOut(commit, folder);
    const report = join(folder, 'report.json');
    const jest = join(root, 'node_modules/jest/bin/jest.js');
    const args = [jest, '--json', `--outputFile=${report}`, ...jestArguments];
    spawnSync(process.execPath, args, { cwd: folder, stdio: 'inherit' });
    return readJson(report);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The names of the specs that failed in a file or, if it failed outside its specs, its path. */
function failuresIn({ name, status, assertionResults }) {
  const failed = assertionResults.filter((spec) => spec.status === 'failed');
  return status === 'failed' && failed.length === 0
    ? [name.slice(name.indexOf('spec/'))]
    : failed.map(({ fullName }) => fullName);
}

const releases = readJson(join(root, '.ci/releases.json'));
const args = process.argv.slice(2);
const version = /^\d/.test(args[0]) ? args.shift() : Object.keys(releases).at(-1);
if (!releases[version]) {
  fail(BROKEN, `There is no release ${version}. Choose from ${Object.keys(releases).join(', ')}.`);
}
const { commit, expectedFailures = {} } = releases[version];
if (spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: root }).status !== 0) {
  fail(
    NO_HISTORY,
    `The specs of ${version} were not run: this checkout lacks the commit ${commit}. In a shallow clone, run git fetch --unshallow.`,
  );
}

const { testResults, numPassedTests } = runSpecs(commit, args);
const failures = testResults.flatMap(failuresIn);
const reasonFor = (name) =>
  Object.keys(expectedFailures).find((reason) => expectedFailures[reason].includes(name));
for (const name of failures.filter(reasonFor))
  console.log(`Expected: ${name}\n  ${reasonFor(name)}`);

const broken = failures.filter((name) => !reasonFor(name));
if (broken.length > 0) fail(BROKEN, [`These specs of ${version} fail:`, ...broken].join('\n  '));
if (numPassedTests === 0) fail(BROKEN, `No spec of ${version} has run.`);
console.log(`${numPassedTests} specs of ${version} pass, and ${failures.length} fail as expected.`);
