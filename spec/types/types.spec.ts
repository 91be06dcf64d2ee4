import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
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

  test.each([
    'multiton(Client);',
    'multiton(() => new Client());',
    'multiton(Client, { multitonNew: () => new Client() });',
  ])('hovering %s shows the key rule and an example', (call) => {
    const info = serviceFor(call).getQuickInfoAtPosition(file, prelude.length + 1)!;
    expect(ts.displayPartsToString(info.documentation)).toContain('Data is compared by value');
    expect(info.tags?.map(({ name }) => name)).toEqual(['example']);
  });

  describe.each(['multiton', 'multiton/lite'])('in %s', (entry) => {
    test.each([
      'extend(class extends Client {})',
      'extend(class extends Client {}, { multitonNew() { return new this(); } })',
      'extend(class extends Client {}, { multitonNew(id: number) { return new this(); }, key: (id: number) => id })',
      'clone({ key: false })',
      'clone({ multitonNew: () => new Client() })',
    ])('hovering %s shows what is inherited, the trap and an example', (call) => {
      const start = 'multiton(Client).';
      const service = serviceFor(start + call, entry);
      const position = (prelude.replace('multiton', entry) + start).length + 1;
      const info = service.getQuickInfoAtPosition(file, position)!;
      expect(ts.displayPartsToString(info.documentation)).toMatch(/inherits.*share an instance/s);
      expect(info.tags?.map(({ name }) => name)).toEqual(['example']);
    });
  });

  test.each(['', '/lite'])('multiton%s keeps its released types, and adds no helper', (entry) => {
    /** Each exported type, and whether it is marked as a helper. */
    function typesOf(name: string) {
      const program = serviceFor('', name + entry).getProgram()!;
      const checker = program.getTypeChecker();
      const [imported] = program.getSourceFile(file)!.statements as readonly ts.Statement[];
      const module = checker.getSymbolAtLocation(
        (imported as ts.ImportDeclaration).moduleSpecifier,
      )!;
      const types = checker
        .getExportsOfModule(module)
        .map((it) => (it.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(it) : it))
        .filter(({ flags }) => !(flags & ts.SymbolFlags.Value));
      return new Map(
        types.map((it) => [it.name, it.getJsDocTags().some(({ name }) => name === 'internal')]),
      );
    }
    const [released, current] = ['multiton-1.0.0', 'multiton'].map(typesOf);
    const page = readFileSync(join(ROOT, 'docs/api.md'), 'utf8');
    expect([...released.keys()].filter((name) => !current.has(name))).toEqual([]);
    for (const [name, isHelper] of current) {
      const isInOrder = isHelper ? released.has(name) : new RegExp(`\`${name}[\`<]`).test(page);
      expect([name, isInOrder]).toEqual([name, true]);
    }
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
