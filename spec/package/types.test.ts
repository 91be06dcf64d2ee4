import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/helpers';
import { inProject, run, runNode } from './project';

describe.each(['typescript5', 'typescript6', 'typescript7'])('under %s', (compiler) => {
  test.each([
    ['nodenext', 'nodenext', ['index.cts', 'index.mts']],
    ['bundler', 'esnext', ['index.ts']],
  ])('the declarations compile with %s', (moduleResolution, module, files) => {
    const root = inProject(`${compiler}-${moduleResolution}`);
    mkdirSync(root);
    for (const file of files) {
      cpSync(join(ROOT, 'spec/fixtures/exported-factories.ts'), join(root, file));
    }
    const compilerOptions = {
      ...{ module, moduleResolution, target: 'es2020', lib: ['es2020'], types: [] },
      ...{ strict: true, skipLibCheck: false, declaration: true },
    };
    writeFileSync(join(root, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
    expect(run(`${compiler}/bin/tsc`, '--project', root)).toBe('');
    const declarations = readFileSync(join(root, files[0].replace('.', '.d.')), 'utf8');
    expect(declarations).toContain('Factory<typeof Client');
    expect(declarations).not.toMatch(/\bany\b/);
  });

  test('real clients keep their exact types, and run', () => {
    const flags = [
      '--strict',
      '--skipLibCheck',
      '--module',
      'nodenext',
      '--target',
      'es2022',
      '--types',
      'node',
    ];
    expect(run(`${compiler}/bin/tsc`, ...flags, '--outDir', compiler, 'clients.mts')).toBe('');
    expect(runNode(join(compiler, 'clients.mjs'))).toBe('clients done');
  });
});
