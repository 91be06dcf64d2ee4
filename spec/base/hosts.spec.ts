import { multiton } from 'multiton';
import { runNode, Thing } from '../support/helpers';

afterEach(() => {
  jest.restoreAllMocks();
  jest.useRealTimers();
});

test.each([
  ['process.getBuiltinModule'],
  ['process.emitWarning'],
  ['process.getBuiltinModule', 'structuredClone'],
  ["require('node:util').types.isProxy"],
  ["require('node:async_hooks').AsyncLocalStorage.snapshot"],
  ['performance.now'],
  ['Date.now'],
  ['Buffer.compare'],
  ['WeakRef'],
  ['FinalizationRegistry'],
])('a host function that throws counts as missing: %s', (...names) => {
  const script = `
    ${names.map((name) => `${name} = function () { throw new Error('Not here'); };`).join('')}
    process.on('warning', ({ code }) => console.log(code));
    console.warn = (text) => console.log(/\\w+/.exec(text)[0]);
    const { multiton } = require('multiton');
    const thing = multiton(class {}, { idleMs: 60_000, weak: ${!names.includes('WeakRef')} });
    const call = (byte) => thing({ empty: {}, bytes: Buffer.from([byte]), store: new Map() });
    console.log(call(1) === call(1), call(1) === call(2));`;
  const lines = runNode('--no-warnings', '--eval', script).trim().split('\n');
  expect(lines.sort()).toEqual(['MULTITON_COPIED_STATE', 'true false']);
});

test('a pool is drained and closed in a hardened realm, which has no clock', () => {
  const script = `
    const { outputFiles } = require('esbuild').buildSync({
      entryPoints: ['dist/esm/index.js'], bundle: true, write: false, globalName: 'library',
    });
    require('ses');
    lockdown();
    new Compartment().evaluate(outputFiles[0].text + \`;(async () => {
      const log = [];
      try { Date.now(); } catch { log.push('no clock'); }
      const thing = library.multiton((id) => ({ id }), { dispose: ({ id }) => log.push(id) });
      for (const end of [thing.drain, () => thing.drainWhere(() => true), thing.close]) {
        thing(log.length);
        await end();
      }
      return log.join();
    })()\`).then(console.log);`;
  expect(runNode('--eval', script).trim()).toBe('no clock,1,2,3');
});

test('the entries of one copy share their state where the global object is not extensible', () => {
  const script = `
    Object.preventExtensions(globalThis);
    const { keep, multiton } = require('multiton');
    const { byRef } = require('multiton/lite');
    const { isolate, resetAll } = require('multiton/testing');
    const [kept, plain] = [keep(multiton(Array)), multiton(Array)];
    const marked = byRef({});
    const first = [kept(), plain(marked)];
    resetAll()
      .then(() => isolate(kept))
      .then((scoped) => console.log(scoped === first[0], plain.size, first[1][0] === marked));`;
  expect(runNode('--eval', script)).toBe('true 0 true\n');
});

test('a failed disposal crashes nothing where the console throws', async () => {
  const error = jest.spyOn(console, 'error').mockImplementation(() => JSON.parse('{'));
  const thing = multiton(Thing, { dispose: () => JSON.parse('{') });
  thing();
  thing.clear();
  await thing.drain();
  expect(error).toHaveBeenCalledTimes(2);
});

test.each(['idleMs', 'maxAgeMs'])('%s starts to count when a stopped clock starts', (option) => {
  jest.useFakeTimers({ now: 0 });
  const thing = multiton(Thing, { [option]: 1000 });
  thing();
  jest.clearAllTimers();
  jest.setSystemTime(1.8e12);
  performance.now = () => Date.now();
  const sizes = [0, 999, 1].map((ms) => (jest.advanceTimersByTime(ms), thing.size));
  expect(sizes).toEqual([1, 1, 0]);
});
