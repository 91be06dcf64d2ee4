import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HOST, startPostgres } from '../integration/servers';
import { captures, manualIn, writeProject } from '../support/docs';
import { ROOT } from '../support/helpers';
import { COMPILERS, inProject, outcomeIn, run, runNode, STRICT } from './project';

beforeAll(() => {
  const specs = join(ROOT, 'spec/types');
  const { include: shared } = JSON.parse(readFileSync(join(specs, 'tsconfig.lite.json'), 'utf8'));
  mkdirSync(inProject('type-specs'));
  for (const name of readdirSync(specs).filter((name) => /^[\w-]+\.ts$/.test(name))) {
    const code = readFileSync(join(specs, name), 'utf8');
    writeFileSync(inProject('type-specs', name), code);
    if (!shared.includes(name)) continue;
    const forLite = code.replace("from 'multiton'", "from 'multiton/lite'");
    writeFileSync(inProject('type-specs', `lite-${name}`), forLite);
  }
  const compilerOptions = {
    ...{ strict: true, skipLibCheck: true, noEmit: true, module: 'nodenext', target: 'es2022' },
    ...{ lib: ['es2023', 'esnext.disposable'], types: ['node', 'jest'] },
  };
  writeFileSync(inProject('type-specs/tsconfig.json'), JSON.stringify({ compilerOptions }));

  const { pages, blocksOf } = manualIn(inProject('node_modules/multiton'));
  writeProject(inProject('manual'), pages.flatMap(blocksOf));
  for (const name of ['mistakes.ts', 'isolated-declarations.ts']) {
    cpSync(join(ROOT, 'spec/fixtures', name), inProject(name));
  }
});

test.each(COMPILERS.slice(1))('under %s, a FactoryOf serves isolatedDeclarations', (compiler) => {
  const flags = ['--declaration', '--isolatedDeclarations', '--outDir', compiler];
  expect(run(`${compiler}/bin/tsc`, ...STRICT, ...flags, 'isolated-declarations.ts')).toBe('');
});

describe.each(COMPILERS)('under %s', (compiler) => {
  test.each([
    ['the type specs hold, for both entries', 'type-specs'],
    ['every block of the manual compiles', 'manual'],
  ])('%s', (_, project) => {
    expect(run(`${compiler}/bin/tsc`, '--noEmit', '--project', project)).toBe('');
  });

  test('the error for each common mistake names its cause', () => {
    const tsc = inProject('node_modules', compiler, 'bin/tsc');
    const options = { cwd: inProject(), encoding: 'utf8' } as const;
    const { stdout } = spawnSync(tsc, [...STRICT, '--noEmit', 'mistakes.ts'], options);
    const expected = readFileSync(inProject('mistakes.ts'), 'utf8')
      .split('\n')
      .flatMap((line, index) => {
        const cause = line.split(/[;,] \/\/ /)[1];
        return cause ? [[`${index + 1}`, expect.stringContaining(cause)]] : [];
      });
    const errors = [...stdout.matchAll(/^mistakes\.ts\((\d+)(.*(?:\n .*)*)/gm)];
    expect(errors.map(([, line, text]) => [line, text])).toEqual(expected);
    expect(stdout).not.toContain("'multitonNew' is missing");
  });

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

  test("exporting a factory of Fuse's generic class needs an arrow", () => {
    const code = `import Fuse from 'fuse.js';
      import { multiton } from 'multiton';
      export const direct = multiton(Fuse<{ title: string }>);
      export const wrapped = multiton((docs: { title: string }[]) => new Fuse(docs));`;
    writeFileSync(inProject('fuse.mts'), code);
    const flags = [...STRICT, '--declaration', '--outDir', compiler, 'fuse.mts'];
    const { stdout } = outcomeIn(
      inProject(),
      inProject('node_modules', compiler, 'bin/tsc'),
      flags,
    );
    expect(new Set(captures(stdout, /^fuse\.mts\((.*?): Exp/gm))).toEqual(
      new Set(['3,20): error TS4023']),
    );
    expect(stdout).not.toContain('fuse.mts(4');
  });

  test('real clients keep their exact types, and run', () => {
    expect(run(`${compiler}/bin/tsc`, ...STRICT, '--outDir', compiler, 'clients.mts')).toBe('');
    expect(runNode(join(compiler, 'clients.mjs'))).toBe('clients done');
  });
});

test('a program of generic helpers compiles on 5.4, and queries PostgreSQL under a lease', async () => {
  expect(run('typescript5/bin/tsc', ...STRICT, '--outDir', 'job', 'tenants.mts')).toBe('');
  const postgres = await startPostgres();
  try {
    expect(JSON.parse(runNode('job/tenants.mjs', HOST, `${postgres.port}`))).toEqual({
      databases: ['postgres', 'template1', 'postgres'],
      builds: [2, 1],
      sizes: [0, 0],
      ended: true,
    });
  } finally {
    await postgres.stop();
  }
});
