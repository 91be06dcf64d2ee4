import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { multiton } from 'multiton';
import { captures, manualIn, runAsNewcomer, writeProject } from '../support/docs';
import { ROOT, runCompiler, runNode, thrownBy } from '../support/helpers';

const { read, pages, blocksOf, links, deadLinks } = manualIn(ROOT);

describe('code blocks', () => {
  // Inside the project, so that the wrapped packages resolve.
  const folder = join(ROOT, '.docs-check');
  // The package specs run those of the test runners.
  const blocks = pages
    .filter((page) => page !== 'README.md')
    .flatMap(blocksOf)
    .filter(({ runner }) => !runner);
  const removeFolder = () => rmSync(folder, { recursive: true, force: true });

  beforeAll(() => {
    removeFolder();
    writeProject(folder, blocks);
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(ROOT, join(folder, 'node_modules/multiton'), 'junction');
    runCompiler(folder);
  });
  afterAll(removeFolder);

  test.each(blocks.filter(({ isProgram }) => isProgram))(
    '$name compiles, and its claims hold',
    ({ name, code }) => {
      expect(code).toMatch(/assert/);
      expect(code).not.toContain('// =>');
      runNode(join(folder, `${name}.js`));
    },
  );

  test("the README's run with the defaults of tsc --init", () => {
    const held = runAsNewcomer(
      ROOT,
      join(folder, 'newcomer'),
      require.resolve('typescript/bin/tsc'),
    );
    expect(held).toBe(captures(read('README.md'), /(\/\/ =>)/g).length);
  });

  test('only one block needs using, and each pg.Pool that is built by hand has a listener', () => {
    const codes = pages.flatMap(blocksOf).map(({ code }) => code);
    expect(codes.filter((code) => /^ *using /m.test(code))).toHaveLength(1);
    expect(
      codes.filter((code) => /new Pool\(/.test(code) && !code.includes(".on('error'")),
    ).toEqual([]);
  });
});

test('the API page has every option, member and error code', () => {
  const page = read('docs/api.md');
  const { message } = thrownBy(() => multiton(Object, { unknown: true } as any));
  const options = /The options are (.*)\./.exec(message)![1].split(', ');
  expect(options.filter((name) => !page.includes(`\n| \`${name}\``))).toEqual([]);
  expect(Object.keys(multiton(Object)).filter((name) => !page.includes(`\`f.${name}`))).toEqual([]);
  expect(captures(page, /^\| `ERR_MULTITON_(\w+)`/gm)).toEqual(
    captures(read('lib/base/errors.ts'), /^ +\| '(\w+)'/gm),
  );
});

test('every link leads to a file, and to a heading in it', () => {
  expect([links.length > 0, deadLinks]).toEqual([true, []]);
});
