// Runs the suites of consumer/runners under Jest and Vitest, and reads their reports.
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inProject, outcomeIn, run } from './project';

/** How many tests pass in lifecycle.mjs, skip.mjs and around-each.mjs. */
export const [LIFECYCLE, SKIP, AROUND_EACH] = [15, 7, 21];

/** For `vitestReport`: runs the files in the order of their names. */
export const BY_NAME = `import { BaseSequencer } from 'vitest/node';
  test.sequence = { sequencer: class extends BaseSequencer {
    sort = (files) => files.toSorted((a, b) => a.moduleId < b.moduleId ? -1 : 1);
  } };`;

/** For `vitestReport`: names the set-up file as a CommonJS config does. */
export const BY_PATH = `import { createRequire } from 'node:module';
  test.setupFiles = [createRequire(import.meta.url).resolve('multiton/vitest')];`;

export const suites = (...path: string[]) => inProject('runners', ...path);

/** Writes the copies that some specs need. Jest's default mode needs CommonJS. */
export function prepareSuites() {
  const names = 'app lifecycle react faults last-leak jest-only early early-override'.split(' ');
  const sources = names.map((name) => `runners/${name}.mjs`);
  run('.bin/esbuild', ...sources, '--format=cjs', '--outdir=runners', '--log-level=error');
  for (const file of names.map((name) => suites(`${name}.js`))) {
    writeFileSync(file, readFileSync(file, 'utf8').replaceAll('.mjs"', '.js"'));
  }
  for (const name of ['a', 'b']) cpSync(suites('one-process.mjs'), suites(`${name}.mjs`));
}

/** A folder of suites, and the command that starts a runner there. */
export interface Place {
  cwd: string;
  command: (runner: string) => string[];
}

/** A folder whose parent has the runners in its node_modules. */
export const placeAt = (cwd: string): Place => ({
  cwd,
  command: (runner) => [join(cwd, '../node_modules/.bin', runner)],
});

function reportOf(runner: string, args: string[], { cwd, command }: Place, env: object = {}) {
  const file = join(cwd, 'report.json');
  rmSync(file, { force: true });
  const [program, ...all] = [...command(runner), ...args, `--outputFile=${file}`];
  const { stdout, stderr } = outcomeIn(cwd, program, all, env);
  if (!existsSync(file)) throw new Error(stdout + stderr);
  return JSON.parse(readFileSync(file, 'utf8'));
}

export function jestReport(files: string[], config: object = {}, place = placeAt(suites())) {
  const testMatch = files.map((name) => `<rootDir>/${name}`);
  const all = { setupFilesAfterEnv: ['multiton/jest'], testMatch, transform: {}, ...config };
  const file = join(place.cwd, 'jest.config.json');
  writeFileSync(file, JSON.stringify(all));
  const isModule = /\.(mjs|test\.js)$/.test(files[0]);
  const env = isModule ? { NODE_OPTIONS: '--experimental-vm-modules' } : {};
  return reportOf('jest', ['--json', `--config=${file}`], place, env);
}

/** `source` is more of the config, for what JSON cannot hold. */
export function vitestReport(
  include: string[],
  config: object = {},
  source = '',
  place = placeAt(suites()),
) {
  const test = { setupFiles: ['multiton/vitest'], globals: true, include, ...config };
  const text = `const test = ${JSON.stringify(test)};\n${source}\nexport default { test };`;
  writeFileSync(join(place.cwd, 'vitest.config.mjs'), text);
  return reportOf('vitest', ['run', '--reporter=json', `--root=${place.cwd}`], place);
}

export const testsOf = (report: any): any[] =>
  report.testResults.flatMap((it: any) => it.assertionResults);

export const failuresOf = (report: any) =>
  testsOf(report)
    .filter(({ status }) => status === 'failed')
    .flatMap(({ title, failureMessages }) => failureMessages.map((it: string) => [title, it]));

export function expectToPass(report: any, count: number) {
  const messages = report.testResults.map(({ message }: any) => message).join('');
  expect([failuresOf(report), messages]).toEqual([[], '']);
  expect(report).toMatchObject({ success: true, numPassedTests: count });
}
