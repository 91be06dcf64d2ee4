import { currentBuild, inspect, multiton, withLease } from 'multiton';
import { collect } from '../support/gc';
import { deferred, flush, never, outcomeOf, runNode, Thing, thrownBy } from '../support/helpers';
import { unreliableTimers, type Timers } from '../support/timers';

let timers: Timers;
beforeEach(() => void (timers = unreliableTimers()));
afterEach(() => jest.useRealTimers());

function failing(options: object = {}) {
  const build = jest.fn(async (config: { id: string }) => {
    if (config.id !== 'up') throw new Error('down');
    return new Thing();
  });
  return { build, db: multiton(build, { retryAfterMs: 100, ...options }) };
}

test.each(['pass', 'freeze'] as const)(
  'calls get the same promise until time has passed (%s)',
  async (move) => {
    const { db, build } = failing();
    const first = db({ id: 'a' });
    const error = await first.catch((it) => it);
    timers[move](99);
    expect(db({ id: 'a' })).toBe(first);
    await expect(db.acquire({ id: 'a' })).rejects.toBe(error);
    await expect(withLease(db, [{ id: 'a' }], never)).rejects.toBe(error);
    expect([db.has({ id: 'a' }), inspect(db), build.mock.calls.length]).toEqual([false, [], 1]);
    expect(db.stats()).toMatchObject({ hits: 0, builds: 1, failures: 1, size: 0, leases: 0 });
    timers[move](1);
    await expect(db({ id: 'a' })).rejects.not.toBe(error);
  },
);

test('a sync factory throws the same error', () => {
  const db = multiton((text: string) => JSON.parse(text), { retryAfterMs: 100 });
  expect(thrownBy(() => db('{'))).toBe(thrownBy(() => db.acquire('{')));
  expect([db('{}'), db.stats().builds]).toEqual([{}, 2]);
});

test('a timeout is kept, and the late failure of that build is not', async () => {
  const build = deferred();
  const db = multiton(() => build.promise, { buildTimeoutMs: 50, retryAfterMs: 100 });
  const first = db();
  timers.pass(50);
  build.reject('late');
  expect([await outcomeOf(first), await flush(), db() === first]).toEqual([
    'ERR_MULTITON_BUILD_TIMEOUT',
    undefined,
    true,
  ]);
});

test('nothing is evicted for a key that is down', async () => {
  const { db } = failing({ maxOpen: 1 });
  await outcomeOf(db({ id: 'a' }));
  await db({ id: 'up' });
  await outcomeOf(db({ id: 'a' }));
  expect(db.has({ id: 'up' })).toBe(true);
});

test.each<[string, (db: any) => unknown, unknown, boolean[]]>([
  ['delete', (db) => db.delete({ id: 'a' }), false, [false, true]],
  ['drainWhere', (db) => db.drainWhere(({ id }: any) => id === 'a'), 0, [false, true]],
  ['clear', (db) => db.clear(), undefined, [false, false]],
  ['drain', (db) => db.drain(), undefined, [false, false]],
  [
    'a drainWhere that throws',
    (db) => db.drainWhere(({ id }: any) => id === 'a' || JSON.parse('{')).catch(() => 0),
    0,
    [true, true],
  ],
])('%s forgets what it covers', async (_, forget, answer, areKept) => {
  const { db } = failing();
  const call = () => ['a', 'b'].map((id) => db({ id }));
  const first = call();
  await Promise.allSettled(first);
  expect(await forget(db)).toBe(answer);
  const second = call();
  await Promise.allSettled(second);
  expect(second.map((it, index) => it === first[index])).toEqual(areKept);
});

test.each<[string, (db: any) => unknown]>([
  ['close', (db) => db.close()],
  ['a reload without the option', (db) => db.clone({ global: 'kept-failures', retryAfterMs: 0 })],
])('%s forgets all, and leaves no timer', async (_, forget) => {
  const { db, build } = failing({ global: 'kept-failures' });
  await outcomeOf(db({ id: 'a' }));
  await forget(db);
  expect(jest.getTimerCount()).toBe(0);
  await outcomeOf(db.clone({ global: 'kept-failures' })({ id: 'a' }));
  db.clear();
  expect(build).toHaveBeenCalledTimes(2);
});

test('the failure of a build that was removed while pending is not kept', async () => {
  const { db, build } = failing();
  const first = db({ id: 'a' });
  db.delete({ id: 'a' });
  await outcomeOf(first);
  await outcomeOf(db({ id: 'a' }));
  expect(build).toHaveBeenCalledTimes(2);
});

test.each(['FULL', 'CLOSED', 'CIRCULAR_BUILD'])(
  'nor is a %s that a builder passes on',
  async (code) => {
    const db = multiton(async () => new Thing(), { maxOpen: 1, maxWaitMs: 10 });
    const repo: any = multiton(async () => currentBuild().use(code[1] === 'I' ? repo : db), {
      retryAfterMs: 100,
    });
    await (code === 'CLOSED' ? db.close() : (db as any).acquire('other'));
    for (const builds of [1, 2]) {
      const outcome = outcomeOf(repo());
      timers.pass(10);
      expect([await outcome, repo.stats().builds]).toEqual([`ERR_MULTITON_${code}`, builds]);
    }
  },
);

test('a key that a builder has retried with success keeps no failure', () => {
  let attempts = 0;
  const db: any = multiton(
    (id: string) => {
      if (id === 'outer')
        return new Thing(
          thrownBy(() => db('inner')),
          db('inner'),
        );
      return JSON.parse(attempts++ ? '{}' : '{');
    },
    { retryAfterMs: 100, max: 1 },
  );
  db('outer');
  expect([db.has('inner'), db('inner')]).toEqual([false, {}]);
});

test('an instance that gets the kept rejection from use is not left in its pool', async () => {
  const { db } = failing();
  const repo = multiton(() => ({ db: currentBuild().use(db, { id: 'a' }) }));
  await outcomeOf(db({ id: 'a' }));
  await expect(repo().db).rejects.toThrow('down');
  expect([repo.size, db.stats().leases]).toEqual([0, 0]);
});

test('a failure and its arguments are freed when its time is over', async () => {
  const db = multiton(async (owner: Thing): Promise<Thing> => Promise.reject(owner.args), {
    retryAfterMs: 100,
  });
  const ref = new WeakRef(new Thing());
  await outcomeOf(db(ref.deref()!));
  timers.pass(100);
  jest.useRealTimers();
  await collect();
  expect([ref.deref(), db.size]).toEqual([undefined, 0]);
});

test('its timer keeps no process alive', () => {
  const script = `
    const db = require('multiton').multiton(() => Promise.reject('down'), { retryAfterMs: 1e9 });
    db().catch(console.log);`;
  expect(runNode('--eval', script)).toBe('down\n');
});
