import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export const captures = (text: string, pattern: RegExp) =>
  [...text.matchAll(pattern)].map((it) => it[1]);

/** The manual in a folder, which is the repository or an installed package. */
export function manualIn(root: string) {
  const read = (path: string) => readFileSync(join(root, path), 'utf8');
  const pages = [
    'README.md',
    'CHANGELOG.md',
    'CONTRIBUTING.md',
    ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`),
  ];

  /**
   * The `ts` blocks. One that starts with `// name.ts` is a module that others import, and one that
   * starts with `// name.test.ts` is a test file.
   */
  const blocksOf = (page: string) =>
    captures(read(page), /^```ts\n(.*?)^```$/gms).map((code, index) => {
      const file = /^\/\/ ([\w.-]+)\.ts\n/.exec(code)?.[1];
      return {
        name: file ?? `${page.replace(/\W/g, '-')}-${index + 1}`,
        isProgram: !file,
        code: code.replace(/^ *(\S.*); \/\/ => (.+)$/gm, 'assertEqual($1, $2);'),
      };
    });
  const codeOf = (name: string) => pages.flatMap(blocksOf).find((it) => it.name === name)!.code;

  const links = pages.flatMap((page) =>
    captures(read(page), /]\(([^:)]+)\)/g).map((link) => ({ page, link })),
  );
  const deadLinks = links.filter(({ page, link }) => {
    const [file, anchor] = link.split('#');
    const target = file ? join(dirname(page), file) : page;
    if (!existsSync(join(root, target))) return true;
    const toAnchor = (heading: string) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-');
    return (
      anchor &&
      !captures(read(target), /^#+ (.*)/gm)
        .map(toAnchor)
        .includes(anchor)
    );
  });
  return { read, pages, blocksOf, codeOf, links, deadLinks };
}

/** Writes blocks as a project that compiles each to `<name>.js` beside it. */
export function writeProject(folder: string, blocks: { name: string; code: string }[]) {
  mkdirSync(folder, { recursive: true });
  const prelude = "import { deepStrictEqual as assertEqual } from 'node:assert';\n";
  for (const { name, code } of blocks) {
    // The block for Mocha brings a global `test` of its own.
    const runner = name.endsWith('.test') ? 'declare const test: jest.It;\n' : '';
    writeFileSync(join(folder, `${name}.ts`), prelude + runner + code);
  }
  const compilerOptions = {
    ...{ strict: true, skipLibCheck: true, module: 'nodenext', target: 'es2022' },
    ...{ lib: ['es2023', 'esnext.disposable', 'dom'], types: ['node', 'jest'] },
    experimentalDecorators: true,
  };
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
}

/**
 * Runs each block of a README as a newcomer would: alone in a project with the defaults of
 * `tsc --init`, and then on plain Node. Gives the number of claims that held.
 */
export function runAsNewcomer(
  root: string,
  folder: string,
  tsc: string,
  node = process.execPath,
  settings: string[] = [],
) {
  const run = (...args: string[]) => {
    const { status, stdout, stderr } = spawnSync(node, args, { cwd: folder, encoding: 'utf8' });
    if (status !== 0 || stderr) throw new Error(`${args.join(' ')}\n${stdout}\n${stderr}`);
    return stdout;
  };
  const write = (name: string, text: string) => writeFileSync(join(folder, name), text);
  mkdirSync(folder, { recursive: true });
  write('package.json', '{ "type": "module" }');
  write(
    'assert.cjs',
    `globalThis.assertEqual = (...pair) => {
      require('node:assert').deepStrictEqual(...pair);
      console.log('held');
    };`,
  );
  run(tsc, '--init', ...settings);
  return manualIn(root)
    .blocksOf('README.md')
    .flatMap(({ code }) => {
      write('index.ts', `declare const assertEqual: (...pair: unknown[]) => void;\n${code}`);
      run(tsc);
      return captures(run('--require', './assert.cjs', 'index.js'), /^(held)$/gm);
    }).length;
}
