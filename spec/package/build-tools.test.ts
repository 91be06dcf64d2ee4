// examples/money, built by each line of the exporting guide's table, and installed alone.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { captures, manualIn } from '../support/docs';
import { ROOT } from '../support/helpers';
import {
  COMPILERS,
  filesThatImportMultiton,
  folder,
  inProject,
  outcomeIn,
  runIn,
  tarball,
} from './project';

const { read, codeOf } = manualIn(ROOT);
const EXAMPLE = read('examples/money/src/index.ts');

const TOOLS = [...read('docs/exporting.md').matchAll(/^\| (\w+) +\| `(.*?)` +\|(.*)\|$/gm)]
  .filter(([, name, command]) => command.startsWith(name.toLowerCase()))
  .map(([, name, command, needs]) => {
    const [, configFile, config] = /in `(.*?)`: `(.*)`/.exec(needs) ?? [];
    const packages = captures(needs.split(' in `')[0], /`(.*?)`/g);
    return {
      ...{ name, command, configFile, config },
      packages: [name.toLowerCase(), ...packages],
      typescript: needs.includes('TypeScript 5') ? '5' : '6',
      copiesTypes: !needs.includes('annotation'),
    };
  });
type Tool = (typeof TOOLS)[number];

/** The example, and the other kinds of factory that a package may export. */
const WHOLE = `${EXAMPLE}
  export class Box<Value> { constructor(readonly value: Value) {} }
  export const box = /* @__PURE__ */ multiton(Box);
  export const pair = /* @__PURE__ */ multiton(<Value>(value: Value) => ({ value }));
  export const loaded = /* @__PURE__ */ multiton(Currency, {
    async multitonNew(id: number) { return new this(String(id)); },
  });`;

/** The example's classes, with the guide's annotation. */
const ANNOTATED =
  EXAMPLE.replace(/^export (type|const) .*/gm, '') +
  codeOf('annotated').replace(/^import .*/gm, '');

/** The tools share one install for each version of TypeScript. */
const toolsFolder = (typescript: string) => join(folder(), `tools-${typescript}`);

beforeAll(() => {
  const { tsdown } = JSON.parse(read('examples/money/package.json')).devDependencies;
  for (const typescript of ['5', '6']) {
    const cwd = toolsFolder(typescript);
    const packages = TOOLS.filter((tool) => tool.typescript === typescript)
      .flatMap(({ packages }) => packages)
      .map((name) => (name === 'tsdown' ? `tsdown@${tsdown}` : name));
    mkdirSync(cwd);
    writeFileSync(join(cwd, 'package.json'), '{}');
    runIn(cwd, 'npm', 'install', '--no-audit', tarball(), `typescript@${typescript}`, ...packages);
  }
});

let builds = 0;

/** Builds a package as its author would, and gives its folder. */
function build({ name, command, configFile, config, typescript }: Tool, source: string) {
  const cwd = join(toolsFolder(typescript), `money-${++builds}`);
  const exports = `./dist/index.${['tsdown', 'unbuild'].includes(name) ? 'mjs' : 'js'}`;
  const manifest = { ...JSON.parse(read('examples/money/package.json')), scripts: {} };
  mkdirSync(join(cwd, 'src'), { recursive: true });
  cpSync(join(ROOT, 'examples/money/tsconfig.json'), join(cwd, 'tsconfig.json'));
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ ...manifest, exports }));
  writeFileSync(join(cwd, 'src/index.ts'), source);
  if (configFile) writeFileSync(join(cwd, configFile), config);
  const PATH = join(cwd, '../node_modules/.bin') + delimiter + process.env.PATH;
  const { status, stdout, stderr } = outcomeIn(cwd, 'sh', ['-c', command], { PATH });
  if (status !== 0) throw new Error(stdout + stderr);
  return cwd;
}

test('the table has the six tools', () => {
  expect(TOOLS.map(({ name }) => name).join()).toBe('tsdown,Rollup,Vite,unbuild,tsup,esbuild');
});

describe.each(TOOLS)('built with $name, the package', (tool) => {
  const user = join(folder(), `user-of-${tool.name}`);
  const installed = join(user, 'node_modules/money');

  function errorsIn(code: string, compiler: string) {
    writeFileSync(join(user, 'use.mts'), code);
    const flags = '--strict --declaration --module nodenext --target es2022 --outDir out use.mts';
    const tsc = inProject('node_modules', compiler, 'bin/tsc');
    return captures(outcomeIn(user, tsc, flags.split(' ')).stdout, /^(.*error TS\d+)/gm);
  }

  beforeAll(() => {
    const author = build(tool, tool.copiesTypes ? WHOLE : ANNOTATED);
    runIn(author, 'npm', 'pack');
    mkdirSync(user);
    writeFileSync(join(user, 'package.json'), '{}');
    runIn(user, 'npm', 'install', '--no-audit', join(author, 'money-1.0.0.tgz'));
  });

  test("passes the guide's check, has the notice once, and runs alone", () => {
    expect(readdirSync(join(user, 'node_modules'))).toEqual(['.package-lock.json', 'money']);
    expect(filesThatImportMultiton(installed)).toEqual([]);
    const { exports } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
    expect(readFileSync(join(installed, exports), 'utf8').match(/Copyright/g)).toHaveLength(1);
    const script = `import { currency } from 'money';
      console.log(currency('USD').format(5), currency('EUR') === currency('EUR'));`;
    expect(runIn(user, process.execPath, '--input-type=module', '-e', script)).toBe('$5.00 true');
  });

  test('does not let a wrong call compile', () => {
    const code = "import { currency } from 'money';\ncurrency(1);\ncurrency('EUR').cents;";
    expect(errorsIn(code, 'typescript7')).toEqual([
      'use.mts(2,10): error TS2345',
      'use.mts(3,17): error TS2339',
    ]);
  });

  test('adds none of the library to a bundle of a plain export', () => {
    writeFileSync(join(user, 'app.mjs'), "export { Currency } from 'money';");
    const bundles = [
      ['esbuild', '--bundle', '--format=esm'],
      ['rollup', '--silent', '--plugin', inProject('node_modules/@rollup/plugin-node-resolve')],
    ].map(([bundler, ...flags]) =>
      runIn(user, inProject('node_modules/.bin', bundler), 'app.mjs', ...flags),
    );
    for (const bundle of bundles) {
      const code = bundle.replace(/\/\/.*|\/\*[^!][^]*?\*\//g, '');
      expect(code).toContain('toLocaleString');
      expect(code).not.toMatch(/multiton|globalThis|process|Symbol|Weak/i);
    }
  });

  if (tool.copiesTypes) {
    const compilers = tool.name === 'tsdown' ? COMPILERS : ['typescript5', 'typescript7'];
    test.each(compilers)('lets a user of %s export a derived factory', (compiler) => {
      const code = `import { Box, box, Currency, currency, loaded, pair } from 'money';
        export class Coin extends Currency { mint() {} }
        export class Crate<Value> extends Box<Value> { open() {} }
        export const derived = [currency.extend(Coin), box.extend(Crate), pair.clone(), loaded.extend(Coin)] as const;
        export const again = { currency, box, pair, loaded };`;
      expect(errorsIn(code, compiler)).toEqual([]);
      expect(readFileSync(join(user, 'out/use.d.mts'), 'utf8')).not.toMatch(/\bany\b/);
    });
  } else {
    test('fails the check without the annotation', () => {
      expect(filesThatImportMultiton(build(tool, EXAMPLE))).toEqual(['dist/index.d.ts']);
    });
  }
});

test('the check finds an import that a tool has left in the code, minified too', () => {
  const esbuild = TOOLS.find(({ name }) => name === 'esbuild')!;
  const command = ['esm', 'cjs']
    .map((format) => `esbuild src/index.ts --minify --format=${format} --outfile=dist/${format}.js`)
    .concat('esbuild src/index.ts --minify --bundle --sourcemap --outfile=dist/bundled.js')
    .join(' && ');
  const author = build({ ...esbuild, command }, EXAMPLE);
  expect(filesThatImportMultiton(author)).toEqual(['dist/cjs.js', 'dist/esm.js']);
});
