// maxOpen, retryAfterMs, withLease, inspect and onEvent under the testing entry.
import '../support/reset-timers';
import { currentBuild, inspect, multiton, withLease } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import { deferred, flush, never, outcomeOf, runScript, Thing } from '../support/helpers';
import { mailSetup } from '../support/mail';
import { loggedDb } from '../support/tenants';

afterEach(async () => {
  jest.useRealTimers();
  await resetAll();
});

const ENDS: [string, (test: () => unknown) => Promise<unknown>][] = [
  ['a reset', async (test) => (await test(), resetAll())],
  ['the end of a scope', isolate],
];

test.each(ENDS)('%s refuses waiting builds, real and fake', async (_, run) => {
  const { db, news } = loggedDb({ maxOpen: 1 });
  const faked = db.clone();
  let outcomes!: Promise<string>[];
  await run(async () => {
    override(faked, () => ({}));
    const leases = await Promise.all([db.acquire('a'), faked.acquire('a')]);
    outcomes = [db('b'), faked('b')].map(outcomeOf);
    void Promise.all(outcomes).then(() => leases.forEach(({ release }) => release()));
  });
  expect(await Promise.all(outcomes)).toEqual(Array(2).fill('ERR_MULTITON_CLOSED'));
  expect(await news()).toEqual(['open a', 'close a']);
});

test('that is no unhandled rejection, and leaves no timer', () => {
  expect(runScript('refused-waits.mjs')).toEqual([]);
});

test("a kept factory's waiting builds go on", async () => {
  const db = keep(loggedDb({ maxOpen: 1 }).db);
  const { release } = await db.acquire('a');
  const waiting = db('b');
  await resetAll();
  release();
  expect((await waiting).args).toEqual(['b']);
});

test('each scope has slots of its own', async () => {
  const { db } = loggedDb({ maxOpen: 1 });
  const { release } = await db.acquire('outer');
  expect(await isolate(() => withLease(db, ['inner'], () => inspect(db).length))).toBe(1);
  release();
});

test('a plain fake of a capped factory is promised, and a passed key keeps the cap', async () => {
  const db = multiton((name: string) => Promise.resolve(new Thing(name)), { maxOpen: 1 });
  const restore = override(db, (name) =>
    name === 'fake' ? { args: [] } : withLease(db, [name], (it) => it),
  );
  const all = await Promise.all(
    ['a', 'fake', 'b'].map((name) => withLease(db, [name], (it) => it.args)),
  );
  expect([all, inspect(db).length]).toEqual([[['a'], [], ['b']], 1]);
  restore();
  expect(inspect(db)).toMatchObject([{ args: ['b'], leases: [], dependents: 0 }]);
});

describe('a failure that a fake has caused is forgotten', () => {
  function setup(mark: (factory: any) => any) {
    const config = multiton(() => ({ text: '{}' }));
    const db = mark(multiton(() => JSON.parse(config().text), { retryAfterMs: 60_000 }));
    const restore = override(config, () => ({ text: '{' }));
    expect(db).toThrow('JSON');
    return { db, restore };
  }

  test.each([
    ['a reset', (it: any) => it, resetAll],
    ['a reset, if the factory is kept', keep, resetAll],
    ['a restore', (it: any) => it, (restore: any) => restore()],
    ['a restore, if the factory is kept', keep, (restore: any) => restore()],
  ])('by %s', async (_, mark, end) => {
    const { db, restore } = setup(mark);
    await end(restore);
    expect(db()).toEqual({});
  });

  test('by a restore inside a scope', () =>
    isolate(() => {
      const { db, restore } = setup((it) => it);
      restore();
      expect(db()).toEqual({});
    }));

  test('by the end of its scope, with its timer', async () => {
    jest.useFakeTimers();
    await isolate(() => setup((it) => it));
    expect(jest.getTimerCount()).toBe(0);
  });

  test('by a reset that hangs, and again when it ends', async () => {
    const disposal = deferred<void>();
    const db = multiton(JSON.parse, { retryAfterMs: 60_000 });
    const fail = () => expect(() => db('{')).toThrow('JSON');
    multiton(Thing, { dispose: () => disposal.promise })();
    fail();
    const reset = resetAll();
    fail();
    disposal.resolve();
    await reset;
    fail();
    expect(db.stats().builds).toBe(3);
  });
});

test.each(ENDS)('a listener that goes on after %s keeps the fake of its test', async (_, run) => {
  const { sent, named, mailer } = mailSetup();
  const wake = deferred<void>();
  const db = multiton(JSON.parse, { onEvent: () => wake.promise.then(() => mailer().send()) });
  await run(() => {
    override(mailer, named('fake'));
    db('{}');
    expect(() => db('{')).toThrow();
  });
  wake.resolve();
  await flush();
  expect(sent).toEqual(['fake', 'fake', 'fake']);
});

test('inspect and onEvent follow an override', async () => {
  const onEvent = jest.fn();
  const db = multiton(Thing, { onEvent });
  db('real');
  override(db, () => ({ isFake: true }));
  db('faked');
  expect(inspect(db)).toMatchObject([{ args: ['faked'], instance: { isFake: true } }]);
  await resetAll();
  expect(onEvent.mock.calls.map(([{ args, type, cause }]) => `${args} ${cause ?? type}`)).toEqual([
    'real built',
    'faked built',
    'real clear',
    'faked clear',
  ]);
});

test.each([undefined, 500])('a leak names its label, with a timeoutMs of %p', async (timeoutMs) => {
  jest.useFakeTimers();
  const db = multiton(Thing);
  const repo = multiton(() => new Thing(currentBuild().use(db, 'password')));
  void withLease(repo, [], never, { label: 'GET /orders' });
  const reset = resetAll({ timeoutMs }).catch((error) => error);
  await jest.advanceTimersByTimeAsync(2000);
  expect((await reset).message).toContain(
    `Oldest leases: "GET /orders" (${timeoutMs ?? 2000} ms).`,
  );
});
