// examples/money, built and packed as its author would, and installed where there is no multiton.
import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { captures } from '../support/docs';
import { ROOT } from '../support/helpers';
import { filesThatImportMultiton, folder, inProject, outcomeIn, runIn, tarball } from './project';

const [author, user] = ['author', 'user'].map((name) => join(folder(), `money-${name}`));
const packed = join(author, 'money-1.0.0.tgz');
const runInUser = (...args: string[]) => runIn(user, process.execPath, ...args);

function install(cwd: string, ...packages: string[]) {
  mkdirSync(cwd, { recursive: true });
  writeFileSync(join(cwd, 'package.json'), '{}');
  runIn(cwd, 'npm', 'install', '--no-audit', ...packages);
}

beforeAll(() => {
  const filter = (path: string) => !/(node_modules|dist|package-lock\.json)$/.test(path);
  cpSync(join(ROOT, 'examples/money'), author, { recursive: true, filter });
  runIn(author, 'npm', 'install', '--no-audit', '--save-dev', tarball());
  runIn(author, 'npm', 'pack');
  install(user, packed);
});

test('it installs nothing else, and neither its code nor its declarations import multiton', () => {
  expect(readdirSync(join(user, 'node_modules'))).toEqual(['.package-lock.json', 'money']);
  const dist = join(user, 'node_modules/money/dist');
  expect(readdirSync(dist)).toEqual(['index.cjs', 'index.d.cts', 'index.d.mts', 'index.mjs']);
  expect(filesThatImportMultiton(join(dist, '..'))).toEqual([]);
});

test.each([
  ['module', "await import('money')"],
  ['commonjs', "require('money')"],
])('it runs as %s', (type, load) => {
  const script = `const { currency, peggedCurrency } = ${load};
    const krone = (rate) => peggedCurrency('DKK', currency('EUR'), rate);
    console.log(currency('USD').format(5), krone(7) === krone(7), krone(7) === krone(8));`;
  expect(runInUser(`--input-type=${type}`, '--eval', script)).toBe('$5.00 true false');
});

test.each(['typescript5', 'typescript7'])('under %s its types are exact', (compiler) => {
  const code = `import { currency, peggedCurrency, type Currency, type PeggedCurrency } from 'money';
    type Is<Given, Wanted> = 0 extends 1 & Given ? false : [Given, Wanted] extends [Wanted, Given] ? true : false;
    const [euro, krone, peeked] = [currency('EUR'), peggedCurrency('DKK', currency('EUR'), 7), currency.peek('EUR')];
    export const exact: [Is<typeof euro, Currency>, Is<typeof krone, PeggedCurrency>, Is<typeof peeked, Currency | undefined>] = [true, true, true];
    currency(1);
    peggedCurrency('DKK');`;
  const files = ['use.cts', 'use.mts'];
  for (const name of files) writeFileSync(join(user, name), code);
  const flags = ['--strict', '--noEmit', '--module', 'nodenext', '--target', 'es2022', ...files];
  const { stdout } = outcomeIn(user, inProject('node_modules', compiler, 'bin/tsc'), flags);
  expect(captures(stdout, /^(\S+?),\d+\): error/gm)).toEqual(
    files.flatMap((name) => [`${name}(5`, `${name}(6`]),
  );
});

test('two such packages and an installed multiton work in one process', () => {
  const cwd = join(folder(), 'money-app');
  install(cwd, `one@file:${packed}`, `other@file:${packed}`, tarball());
  const script = `
    const [one, other] = [require('one'), await import('other')];
    const { byRef, multiton } = require('multiton');
    const list = multiton(Array);
    const pooled = one.currency.clone({ multitonNew: (code) => ({ code }) })('XAU');
    const values = [byRef({}), multiton(() => ({}))(), pooled];
    const takers = [one.currency, other.currency, (value) => ({ code: list(value)[0] })];
    const cross = takers.every((take) => values.every((value) => take(value).code === value));
    const before = [one.currency('EUR'), other.currency('EUR')];
    await require('multiton/testing').resetAll();
    const kept = [one, other].every(({ currency }, index) => currency('EUR') === before[index]);
    console.log(cross, kept, before[0] === before[1], list.size);`;
  const output = runIn(cwd, process.execPath, '--eval', `(async () => { ${script} })()`);
  expect(output).toBe('true true false 0');
});
