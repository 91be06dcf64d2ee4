// The traps of the manual that show in Jest, each with its way out.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { byRef, currentBuild, multiton } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import { collect } from '../support/gc';
import { ScriptTarget, transpileModule } from 'typescript';
import { captureWarnings, deferred, Thing } from '../support/helpers';

captureWarnings();
afterEach(async () => {
  jest.useRealTimers();
  await resetAll();
});

describe('isolate in a hook', () => {
  const thing = multiton(Thing);
  beforeEach(() => isolate(() => void override(thing, () => ({}))));
  test("does not reach the test's body", () => expect(thing()).toBeInstanceOf(Thing));
});

test("a spy's array and a plain fake are copied, unless they are byRef", () => {
  const service = multiton((calls: string[], sink: { last?: string }) => ({
    run: () => calls.push((sink.last = 'run')),
  }));
  const [calls, sink] = [[], {}];
  service(calls, sink).run();
  expect([calls, sink]).toEqual([[], {}]);
  service(byRef(calls), byRef(sink)).run();
  expect([calls, sink]).toEqual([['run'], { last: 'run' }]);
});

test('after resetModules, an override applies only to a global factory', () => {
  const load = () => require('../fixtures/clients');
  for (const factory of Object.values<any>(load())) override(factory, () => ({ name: 'fake' }));
  jest.resetModules();
  expect([load().local().name, load().shared().name]).toEqual(['real', 'fake']);
});

test('a wrapped Intl.DateTimeFormat keeps the real clock, and an arrow does not', () => {
  const direct = multiton(Intl.DateTimeFormat);
  const arrow = multiton(
    (locale: string, options: { timeZone: string }) => new Intl.DateTimeFormat(locale, options),
  );
  jest.useFakeTimers({ now: 0 });
  const args = ['en-US', { timeZone: 'UTC' }] as const;
  expect(direct(...args).format()).not.toBe('1/1/1970');
  expect([direct(...args).format(new Date()), arrow(...args).format()]).toEqual([
    '1/1/1970',
    '1/1/1970',
  ]);
});

test('resetAll cannot close the instances of a collected factory', async () => {
  const dispose = jest.fn();
  const held = multiton(Thing, { dispose });
  (() => [held('held'), held.clone()('collected')])();
  await collect();
  await resetAll();
  expect(dispose.mock.calls.map(([{ args }]) => args[0])).toEqual(['held']);
});

test.each([
  [1, (factory: any) => factory],
  [0, keep],
])('isolate disposes a shared object %i time(s) (%#)', async (count, prepare) => {
  const connection = { close: jest.fn() };
  const db = prepare(multiton(() => connection, { dispose: 'close' }));
  db();
  await isolate(db);
  expect(connection.close).toHaveBeenCalledTimes(count);
});

test('an override does not reach a dependent that is already built', async () => {
  const db = multiton(() => ({ name: 'real' }));
  const repo = multiton(() => ({ db: currentBuild().use(db) }));
  repo();
  override(db, () => ({ name: 'fake' }));
  expect([repo().db.name, (await isolate(repo)).db.name]).toEqual(['real', 'fake']);
  repo.clear();
  expect(repo().db.name).toBe('fake');
});

test('an override that was restored before the reset does not serve its disposals', async () => {
  const mailer = multiton(() => ({ name: 'real' }));
  const outbox = multiton(Thing, { dispose: (it) => (it.sentBy = mailer().name) });
  const restore = override(mailer, () => ({ name: 'fake' }));
  const instance = outbox();
  restore();
  await resetAll();
  expect(instance.sentBy).toBe('real');
});

test('an override inside isolate does not reach a server that was started outside it', async () => {
  const mailer = multiton(() => ({ name: 'real' }));
  async function start() {
    const server = createServer((_, response) => response.end(mailer().name));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    return () =>
      fetch(url)
        .then((it) => it.text())
        .finally(() => server.close().closeAllConnections());
  }
  const askOutside = await start();
  const answers = await isolate(async () => {
    override(mailer, () => ({ name: 'fake' }));
    return [await askOutside(), await (await start())()];
  });
  expect(answers).toEqual(['real', 'fake']);
});

test('an instance that a module holds is dead after a reset', async () => {
  const db = multiton(Thing, { dispose: (it) => (it.isClosed = true) });
  const held = db();
  await resetAll();
  expect([held.isClosed, db().isClosed]).toEqual([true, undefined]);
});

test('an entry that was built before fake timers does not expire by them alone', () => {
  const dispose = jest.fn();
  const [early, late] = [1, 2].map(() => multiton(Thing, { idleMs: 60_000, dispose }));
  early('early');
  jest.useFakeTimers();
  late('late');
  jest.advanceTimersByTime(120_000);
  expect(dispose.mock.calls.map(([{ args }]) => args)).toEqual([['late']]);
});

test('a reset ends the override of a concurrent test, unless that is inside isolate', async () => {
  const [plain, isolated] = [multiton(Thing), multiton(Thing)];
  const other = deferred<void>();
  async function run(db: typeof plain) {
    override(db, () => ({ isFake: true }));
    await other.promise;
    return db().isFake;
  }
  const tests = [run(plain), isolate(() => run(isolated))];
  await resetAll();
  other.resolve();
  expect(await Promise.all(tests)).toEqual([undefined, true]);
});

test('a lease on a fake is not reported, and shows in stats', async () => {
  const db = multiton(Thing);
  override(db, () => ({}));
  db.acquire();
  expect(db.stats().leases).toBe(1);
  await expect(resetAll()).resolves.toBeUndefined();
});

test('a builder that was compiled to ES2016 needs an async fake', async () => {
  const { outputText } = transpileModule('result = async () => ({});', {
    compilerOptions: { target: ScriptTarget.ES2016 },
  });
  const compiled = new Function('result', `${outputText} return result;`)();
  const [plain, withAsync] = [
    multiton(compiled as () => Promise<object>),
    multiton(compiled as () => Promise<object>),
  ];
  override(plain, () => ({}));
  override(withAsync, async () => ({}));
  expect([plain() instanceof Promise, withAsync() instanceof Promise]).toEqual([false, true]);
});
