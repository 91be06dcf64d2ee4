import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT, runCompiler } from './support/helpers';

test('the type specs in spec/types hold for the built declarations', () => {
  expect(runCompiler('spec/types')).toBe('');
});

test("exported factories get declarations in a project without Node's types or esnext.disposable", () => {
  const project = mkdtempSync(join(tmpdir(), 'multiton-types-'));
  try {
    mkdirSync(join(project, 'node_modules'));
    symlinkSync(ROOT, join(project, 'node_modules/multiton'), 'junction');
    cpSync(join(ROOT, 'spec/fixtures/exported-factories.ts'), join(project, 'index.ts'));
    const compilerOptions = {
      strict: true,
      declaration: true,
      preserveSymlinks: true,
      module: 'nodenext',
      lib: ['es2020'],
      types: [],
    };
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
    expect(runCompiler(project)).toBe('');
  } finally {
    rmSync(project, { recursive: true });
  }
});
