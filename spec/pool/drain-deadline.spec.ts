import { currentBuild, multiton, withLease } from 'multiton';
import { flush, hasSettled, never, outcomeOf, Thing } from '../support/helpers';
import { loggedDb } from '../support/tenants';
import { unreliableTimers, type Timers } from '../support/timers';

const TIMEOUT = 'ERR_MULTITON_CLOSE_TIMEOUT';

let timers: Timers;
beforeEach(() => void (timers = unreliableTimers()));
afterEach(() => jest.useRealTimers());

test('drain disposes a forgotten lease at its deadline, and the factory stays usable', async () => {
  const { db, news } = loggedDb();
  const { release } = await db.acquire('a');
  const drained = db.drain({ timeoutMs: 100 }).catch((error) => error);
  const fresh = await db.acquire('a');
  timers.pass(99);
  expect(await hasSettled(drained)).toBe(false);
  timers.pass(1);
  expect(await drained).toMatchObject({
    code: TIMEOUT,
    message: expect.stringContaining('drain() was still waiting for 1 lease(s), 0 build(s)'),
  });
  release();
  expect(await news()).toEqual(['open a', 'open a', 'close a']);
  expect([(await db('a')) === fresh.instance, db.stats().leases]).toEqual([true, 1]);
});

test('that of drainWhere refuses the waits and leases that it covers, and no others', async () => {
  const { db, hang, news } = loggedDb({ maxOpen: 2 });
  await db.acquire('other');
  const building = hang('open hung');
  const plain = db('hung');
  const covered = [db.acquire('hung'), withLease(db, ['hung'], never), db('waiting')].map(
    outcomeOf,
  );
  const spared = db('spared');
  const drained = db.drainWhere((it) => it === 'hung' || it === 'waiting', { timeoutMs: 100 });
  timers.pass(100);
  expect(await Promise.all([outcomeOf(drained), ...covered])).toEqual(Array(4).fill(TIMEOUT));
  building.resolve();
  expect([(await plain).args, (await spared).args]).toEqual([['hung'], ['spared']]);
  expect(await news()).toEqual(['open other', 'open hung', 'open spared', 'close hung']);
});

test('a lease that was about to arrive is refused with that error', async () => {
  const { db } = loggedDb();
  await db('a');
  const outcomes = [db.acquire('a'), db.drain({ timeoutMs: 1 })].map(outcomeOf);
  timers.pass(1);
  expect(await Promise.all(outcomes)).toEqual([TIMEOUT, TIMEOUT]);
});

test('a build is aborted when the deadline gives it up, and no sooner', async () => {
  let signal!: AbortSignal;
  const db = multiton(() => (({ signal } = currentBuild()), never()));
  void db();
  const drained = outcomeOf(db.drain({ timeoutMs: 100 }));
  await flush();
  expect(signal.aborted).toBe(false);
  timers.pass(100);
  expect([await drained, signal.reason.code]).toEqual([TIMEOUT, TIMEOUT]);
});

test('a miss makes good a timer that was lost', async () => {
  const db = multiton(Thing);
  db.acquire();
  const drained = outcomeOf(db.drain({ timeoutMs: 100 }));
  timers.lose();
  timers.freeze(100);
  db();
  expect(await drained).toBe(TIMEOUT);
});

test.each(['drain', 'close'] as const)(
  '%s takes the timeoutMs of a class instance',
  async (end) => {
    class ShutdownConfig {
      signals = ['SIGTERM'];
      get timeoutMs() {
        return 100;
      }
    }
    const db = multiton(Thing);
    db.acquire();
    const ended = outcomeOf(db[end](new ShutdownConfig()));
    timers.pass(100);
    expect(await ended).toBe(TIMEOUT);
  },
);

test.each(['SIGTERM', 15, null, () => {}, { task: {} }])('drain ignores %p', async (argument) => {
  const db = multiton(Thing);
  db();
  await db.drain(argument as any);
  expect([db.size, db.drain.length]).toEqual([0, 0]);
});

test('a wrong timeoutMs is refused, and nothing is removed', async () => {
  const db = multiton(Thing);
  db();
  const calls = [db.drain({ timeoutMs: -1 }), db.drainWhere(() => true, { timeoutMs: '1' as any })];
  expect(await Promise.all(calls.map(outcomeOf))).toEqual(
    Array(2).fill('ERR_MULTITON_INVALID_OPTION'),
  );
  expect(db.size).toBe(1);
});

test.each<[string, unknown[], object]>([
  ['one argument', ['a'], {}],
  ['two', ['a', 'b'], {}],
  ['data', [{ id: 'a' }], {}],
  ['a key', ['a'], { key: String }],
])('isAlive is not asked about a replacement that dispose has built: %s', (_, args, options) => {
  for (const get of ['instance', 'acquire'] as const) {
    const isAlive = jest.fn(() => false);
    const db: any = multiton(Thing, { ...options, isAlive, dispose: (): unknown => db(...args) });
    const first = db(...args);
    db[get](...args);
    expect([isAlive.mock.calls, db.stats().builds]).toEqual([[[first]], 2]);
  }
});
