import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { multiton } from 'multiton';
import { ROOT, runCompiler, runNode, thrownBy } from './support/helpers';

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const captures = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((it) => it[1]);
const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];

describe('code blocks', () => {
  // Inside the project, so that `multiton` and the wrapped packages resolve.
  const folder = join(ROOT, '.docs-check');
  const blocks = pages.flatMap((page) =>
    captures(read(page), /^```ts\n(.*?)^```$/gms).map((code, index) => ({
      name: `${page.replace(/\W/g, '-')}-${index + 1}`,
      code: code.replace(/^ *(\S.*); \/\/ => (.+)$/gm, 'assertEqual($1, $2);'),
    })),
  );

  beforeAll(() => {
    mkdirSync(folder, { recursive: true });
    const prelude = "import { deepStrictEqual as assertEqual } from 'node:assert';\n";
    for (const { name, code } of blocks) writeFileSync(join(folder, `${name}.mts`), prelude + code);
    const config = {
      extends: '../tsconfig.json',
      compilerOptions: { noEmit: false, rootDir: '.', paths: {}, types: ['node'] },
      files: blocks.map(({ name }) => `${name}.mts`),
      include: [],
    };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
    runCompiler(folder);
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  test.each(blocks)('$name compiles, and its claims hold', ({ name, code }) => {
    expect(code).toMatch(/assert/);
    expect(code).not.toContain('// =>');
    runNode(join(folder, `${name}.mjs`));
  });
});

test('the API page has every option and error code', () => {
  const page = read('docs/api.md');
  const { message } = thrownBy(() => multiton(Object, { unknown: true } as any));
  const options = /The options are (.*)\./.exec(message)![1].split(', ');
  expect(options.filter((name) => !page.includes(`\n| \`${name}\``))).toEqual([]);
  expect(captures(page, /^\| `ERR_MULTITON_(\w+)`/gm)).toEqual(
    captures(read('lib/errors.ts'), /^ +\| '(\w+)'/gm),
  );
});

test('every link leads to a file, and to a heading in it', () => {
  const links = pages.flatMap((page) =>
    captures(read(page), /]\(([^:)]+)\)/g).map((link) => ({ page, link })),
  );
  const broken = links.filter(({ page, link }) => {
    const [file, anchor] = link.split('#');
    const target = file ? join(dirname(page), file) : page;
    if (!existsSync(join(ROOT, target))) return true;
    const headings = anchor ? captures(read(target), /^#+ (.*)/gm) : [];
    return anchor && !headings.some((text) => text.toLowerCase().replaceAll(' ', '-') === anchor);
  });
  expect([links.length > 0, broken]).toEqual([true, []]);
});
