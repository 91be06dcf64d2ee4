import { cpSync, mkdtempSync, renameSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { folder, inProject, runIn, tarball } from './project';

const ROOT = join(__dirname, '../..');

export default function setup() {
  process.env.PACKAGE_SPEC_FOLDER = mkdtempSync(join(tmpdir(), 'multiton-package-'));
  const packed = runIn(ROOT, 'npm', 'pack', '--silent', '--pack-destination', folder());
  renameSync(join(folder(), packed.split('\n').at(-1)!), tarball());
  cpSync(join(__dirname, 'consumer'), inProject(), { recursive: true });
  const released = ['0.1.0', '0.5.0', '1.0.0'].map(
    (it) => `multiton-${it}@file:${join(ROOT, `spec/fixtures/releases/multiton-${it}.tgz`)}`,
  );
  runIn(inProject(), 'npm', 'install', '--no-audit', tarball(), ...released);
}
