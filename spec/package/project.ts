// A project outside the repository that has installed the packed library, as a user's has.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { manualIn } from '../support/docs';

/** Ends a program that hangs. */
const TIMEOUT = 600_000;

/** Made by setup.ts. */
export const folder = () => process.env.PACKAGE_SPEC_FOLDER!;
export const inProject = (...path: string[]) => join(folder(), 'project', ...path);
export const tarball = () => join(folder(), 'multiton.tgz');

/** TypeScript 5.4, 5.9, 6 and 7. */
export const COMPILERS = ['typescript5', 'typescript5.9', 'typescript6', 'typescript7'];
export const STRICT =
  '--strict --skipLibCheck --module nodenext --target es2022 --types node'.split(' ');

export const QUIET = {
  NO_COLOR: '1',
  DENO_NO_UPDATE_CHECK: '1',
  DO_NOT_TRACK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
};

/** Runs a program, and gives its output. It must succeed, and get no warning from the library. */
export function runIn(cwd: string, command: string, ...args: string[]) {
  const outcome = outcomeIn(cwd, command, args);
  if (outcome.status === 0 && !outcome.stderr.includes('[MULTITON_')) return outcome.stdout.trim();
  throw new Error(
    `${command} failed: ${outcome.error ?? ''}\n${outcome.stdout}\n${outcome.stderr}`,
  );
}

/** Runs a program that may fail, such as a test runner. */
export function outcomeIn(cwd: string, command: string, args: string[], settings: object = {}) {
  // Playwright refuses to run inside Jest.
  const unset = { NODE_ENV: undefined, JEST_WORKER_ID: undefined };
  const env = { ...process.env, ...unset, ...QUIET, ...settings };
  return spawnSync(command, args, { cwd, env, encoding: 'utf8', timeout: TIMEOUT });
}

/** Runs a program that the project has installed. */
export const run = (program: string, ...args: string[]) =>
  runIn(inProject(), inProject('node_modules', program), ...args);

/** Writes a block of an installed manual as JavaScript, to a file of the project. Gives that file. */
export function writeBlock(name: string, file: string, installed = 'multiton') {
  const source = `${file}.ts`;
  writeFileSync(inProject(source), manualIn(inProject('node_modules', installed)).codeOf(name));
  const format = file.endsWith('.cjs') ? 'cjs' : 'esm';
  run('.bin/esbuild', source, `--format=${format}`, `--outfile=${file}`, '--log-level=error');
  return `./${file}`;
}

/** What the exporting guide's check prints in the folder of a built package. */
export function filesThatImportMultiton(cwd: string) {
  const guide = manualIn(inProject('node_modules/multiton')).read('docs/exporting.md');
  const { stdout, stderr } = outcomeIn(cwd, 'sh', ['-c', /^grep .*/m.exec(guide)![0]]);
  if (stderr) throw new Error(stderr);
  return stdout.split('\n').filter(Boolean).sort();
}

export const runNode = (...args: string[]) => runIn(inProject(), process.execPath, ...args);

/** Yarn does not read npm's settings, and by default writes no lockfile in CI. */
export function configureYarn(cwd: string, more: object = {}) {
  const npmRegistryServer = runIn(cwd, 'npm', 'config', 'get', 'registry');
  const settings = { npmRegistryServer, enableTelemetry: false, enableImmutableInstalls: false };
  writeFileSync(join(cwd, '.yarnrc.yml'), JSON.stringify({ ...settings, ...more }));
}

/** The Node that a setting such as `NODE_24` or `NODE_20_9` names, or else conda-forge's build of that version. */
export function provideNode(version: number | string) {
  const setting = `NODE_${version}`.replace('.', '_');
  const given = process.env[setting];
  if (given) return given;
  if (spawnSync('micromamba', ['--version']).error) {
    throw new Error(
      `Put micromamba on the PATH, or set ${setting} to the path of Node ${version}.`,
    );
  }
  const prefix = join(folder(), `node-${version}`);
  const source = ['--override-channels', '--channel', 'conda-forge', `nodejs=${version}`];
  if (!existsSync(prefix))
    runIn(folder(), 'micromamba', 'create', '--yes', '--quiet', '--prefix', prefix, ...source);
  return join(prefix, 'bin/node');
}

/** The page at a URL, once Chromium has run its scripts. */
export function renderInChromium(url: string) {
  const flags = [
    ...['--headless', '--disable-gpu', '--disable-quic', '--no-first-run', '--disable-sync'],
    ...['--disable-background-networking', '--disable-component-update'],
    ...['--enable-features=SharedArrayBuffer', '--allow-file-access-from-files'],
    `--user-data-dir=${mkdtempSync(join(folder(), 'profile-'))}`,
    // Chromium will not start as root with its sandbox.
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
  ];
  const browser = process.env.CHROMIUM ?? 'chromium';
  return runIn(inProject(), browser, ...flags, '--virtual-time-budget=5000', '--dump-dom', url);
}
