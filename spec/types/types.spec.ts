import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT, runCompiler } from '../support/helpers';

test('the type specs in spec/types hold for the built declarations', () => {
  expect(runCompiler('spec/types')).toBe('');
});

test('those that the entries share hold for multiton/lite too', () => {
  expect(runCompiler('spec/types/tsconfig.lite.json')).toBe('');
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

describe('in an editor', () => {
  const prelude =
    "import { multiton } from 'multiton';\ndeclare class Client { url: string; end(): void; quit(force?: boolean): void; send(text: string): void }\n";
  const file = join(ROOT, 'spec/types/edited.ts');

  function serviceFor(code: string, entry = 'multiton') {
    const source = prelude.replace("'multiton'", `'${entry}'`) + code;
    const options = {
      strict: true,
      module: ts.ModuleKind.Node20,
      types: [],
      lib: ['lib.es2020.d.ts'],
    };
    return ts.createLanguageService({
      ...ts.sys,
      useCaseSensitiveFileNames: () => true,
      getCompilationSettings: () => options,
      getScriptFileNames: () => [file],
      getScriptVersion: () => '',
      getScriptSnapshot: (name) =>
        ts.ScriptSnapshot.fromString(name === file ? source : ts.sys.readFile(name)!),
      getDefaultLibFileName: ts.getDefaultLibFilePath,
    });
  }

  test.each(['multiton', 'multiton/lite'])('in %s, a misspelt option is named at once', (entry) => {
    const calls = [
      'multiton(Client, { maxx: 1 });',
      'multiton(() => new Client(), { maxx: 1 });',
      'multiton(Client, { multitonNew: () => new Client(), maxx: 1 });',
    ];
    const errors = serviceFor(calls.join('\n'), entry).getSemanticDiagnostics(file);
    const texts = errors.map(({ messageText }) =>
      ts.flattenDiagnosticMessageText(messageText, '\n'),
    );
    expect(texts.map((text) => text.slice(0, 160).includes("'maxx'"))).toEqual([true, true, true]);
  });

  test.each(['Client', 'async () => new Client()'])(
    'dispose offers the methods of %s',
    (target) => {
      const start = `multiton(${target}, { dispose: '`;
      const offered = serviceFor(`${start}' });`).getCompletionsAtPosition(
        file,
        (prelude + start).length,
        {},
      );
      expect(offered?.entries.map(({ name }) => name).sort()).toEqual(['end', 'quit']);
    },
  );
});
