import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { multiton } from 'multiton';
import { captures, manualIn, runAsNewcomer, writeProject } from '../support/docs';
import { ROOT, runCompiler, runNode, thrownBy } from '../support/helpers';

const { read, pages, blocksOf, links, deadLinks } = manualIn(ROOT);

describe('code blocks', () => {
  // Inside the project, so that the wrapped packages resolve.
  const folder = join(ROOT, '.docs-check');
  // The package specs run those whose imports are installed only there.
  const blocks = pages
    .filter((page) => page !== 'README.md')
    .flatMap(blocksOf)
    .filter(({ code }) => !/from '(mocha|@playwright|@angular)/.test(code));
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

  test("a signal makes the NestJS recipe close the application's instances", () => {
    const app = join(folder, 'nest-app');
    cpSync(join(folder, 'nest.js'), join(app, 'nest.js'));
    const tenants = `import { multiton } from 'multiton';
      export const db = multiton(async () => ({}), { dispose: async () => console.log('closed') });`;
    writeFileSync(join(app, 'tenants.js'), tenants);
    const script = `const app = await (await import('./nest.js')).start();
      await app.get('db')('acme');
      setInterval(() => {}, 1000);
      process.kill(process.pid, 'SIGTERM');`;
    const args = ['--input-type=module', '--eval', script];
    const options = { cwd: app, encoding: 'utf8', timeout: 100_000 } as const;
    expect(spawnSync(process.execPath, args, options).stdout).toBe('closed\n');
  });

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

test('the architecture page has every shared slot', () => {
  const files = readdirSync(join(ROOT, 'lib'), { recursive: true, encoding: 'utf8' });
  const slots = files
    .filter((name) => name.endsWith('.ts'))
    .flatMap((name) => captures(read(`lib/${name}`), /sharedSlot(?:<.*>)?\(\s*'([\w.]+)'/g));
  expect(slots).toContain('blockedPools');
  expect(slots.filter((name) => !read('docs/architecture.md').includes(`\`${name}\``))).toEqual([]);
});

test('every link leads to a file, and to a heading in it', () => {
  expect([links.length > 0, deadLinks]).toEqual([true, []]);
});
