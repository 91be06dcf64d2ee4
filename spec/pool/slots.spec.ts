import { AsyncLocalStorage } from 'node:async_hooks';
import { currentBuild, inspect, multiton, withLease } from 'multiton';
import { collect } from '../support/gc';
import {
  anotherCopy,
  expectRefusal,
  flush,
  hasSettled,
  never,
  outcomeOf,
  runNode,
  Thing,
} from '../support/helpers';
import { loggedDb } from '../support/tenants';
import { unreliableTimers, type Timers } from '../support/timers';

let timers: Timers;
beforeEach(() => void (timers = unreliableTimers()));
afterEach(() => jest.useRealTimers());

test('a build evicts the least recently used idle instance, and waits for its disposal', async () => {
  const reasons: string[] = [];
  const { db, hang, news } = loggedDb({ maxOpen: 3 });
  const spy = db.clone({ maxOpen: 1, dispose: (_, reason) => reasons.push(reason) });
  await Promise.all([db.acquire('leased'), db('a'), db('b'), spy('a'), spy('b')]);
  await db('a');
  const closing = hang('close b');
  await news();

  const calls = [db('c'), db('c')];
  expect([await news(), calls[0] === calls[1], db.has('c')]).toEqual([['close b'], true, true]);
  expect(db.stats()).toMatchObject({ open: 3, waiting: 1, pending: 1, builds: 3, size: 3 });
  closing.resolve();
  expect([await news(), reasons]).toEqual([['open c'], ['evict']]);
});

test('stats has open and waiting only under maxOpen', () => {
  expect(Object.keys(loggedDb().db.stats())).not.toContain('open');
  expect(loggedDb({ maxOpen: 1 }).db.stats()).toMatchObject({ open: 0, waiting: 0 });
});

test('a disposal that hangs delays only the build that evicted', async () => {
  const { db, hang, news } = loggedDb({ maxOpen: 2 });
  await Promise.all([db('hung'), db('a')]);
  hang('close hung');
  const delayed = db('delayed');
  for (const tenant of ['b', 'c']) await db(tenant);
  expect(await hasSettled(delayed)).toBe(false);
  await news();
  db.delete('c');
  expect(await news()).toEqual(['close c', 'open delayed']);
});

test('an instance that is removed and still leased is not counted on', async () => {
  const { db, news } = loggedDb({ maxOpen: 2 });
  await Promise.all([db.acquire('removed'), db('idle')]);
  db.delete('removed');
  await news();
  void db('next');
  expect(await news()).toEqual(['close idle', 'open next']);
});

test('a build that times out frees its slot, and its late instance takes none', async () => {
  const { db, hang, news } = loggedDb({ maxOpen: 1, buildTimeoutMs: 100, maxAgeMs: 150 });
  const [late, slow] = [hang('open late'), hang('open slow')];
  const outcomes = [db('late'), db('slow')].map(outcomeOf);
  timers.pass(100);
  await flush();
  timers.pass(99);
  for (const gate of [late, slow]) gate.resolve();
  expect(await Promise.all(outcomes)).toEqual(['ERR_MULTITON_BUILD_TIMEOUT', 'done']);
  expect(await news()).toEqual(['open late', 'open slow', 'close late']);
  timers.pass(149);
  expect(db.stats()).toMatchObject({ open: 1, size: 1 });
});

test('delete, clear and drain leave a waiting build to its callers', async () => {
  const { db, news } = loggedDb({ maxOpen: 1 });
  const { release } = await db.acquire('a');
  const waiting = db('b');
  expect([db.delete('b'), db.clear()]).toEqual([true, undefined]);
  const drained = db.drain();
  release();
  await drained;
  expect((await waiting).args).toEqual(['b']);
  expect(await news()).toEqual(['open a', 'close a', 'open b', 'close b']);
});

test('the builder runs in the context of the call that began to wait, with currentBuild', async () => {
  const request = new AsyncLocalStorage<string>();
  const db = multiton(
    async (tenant: string) => new Thing(tenant, request.getStore(), currentBuild().signal.aborted),
    { maxOpen: 1 },
  );
  const { release } = await db.acquire('a');
  const calls = ['first', 'second'].map((name) => request.run(name, db, 'b'));
  request.run('releasing', release);
  expect((await calls[1]).args).toEqual(['b', 'first', false]);
});

test('a builder that has waited and asks for its own key is refused', async () => {
  const db: any = multiton(async (id: number) => (id ? db(id) : {}), { maxOpen: 1 });
  await db(0);
  expect(await outcomeOf(db(1))).toBe('ERR_MULTITON_CIRCULAR_BUILD');
});

test('a builder that throws after its wait rejects its callers, and frees the slot', async () => {
  const db = multiton((id: number) => Promise.resolve(JSON.parse(id ? '{' : '{}')), { maxOpen: 1 });
  await db(0);
  await expect(db(1)).rejects.toThrow('JSON');
  expect(db.stats()).toMatchObject({ open: 0, size: 0, failures: 1 });
});

test('create takes no slot', async () => {
  const { db } = loggedDb({ maxOpen: 1 });
  await db.acquire('a');
  expect([(await db.create('b')).args, db.stats().open]).toEqual([['b'], 1]);
});

describe('maxWaitMs', () => {
  test('is 30 s, and the error says what holds the slots and no argument', async () => {
    const { db, hang } = loggedDb({ maxOpen: 4 });
    const repo = multiton(async () => new Thing(await currentBuild().use(db, 'used')));
    for (const name of ['open building', 'close closing']) hang(name);
    await Promise.all([db.acquire('leased'), repo.acquire(), db('closing')]);
    void db('building');
    const refused = db('password').catch((error) => error);
    timers.pass(29_999);
    expect(await hasSettled(refused)).toBe(false);
    timers.pass(1);
    const error = await refused;
    expect([error instanceof RangeError, error.code]).toEqual([true, 'ERR_MULTITON_FULL']);
    expect(error.message).toMatch(
      /^multiton\(db\): .*4 slot\(s\), 1 are leased, 1 held by dependents, 1 building and 1 closing\. Hold/,
    );
    expect(error.message).not.toContain('password');
    expect(db.stats()).toMatchObject({ waiting: 0, builds: 4, failures: 0 });
  });

  test('ends the wait of a builder that holds the only slot', async () => {
    const db: any = multiton(async (id: number) => (id ? currentBuild().use(db, 0) : {}), {
      maxOpen: 1,
      maxWaitMs: 100,
    });
    const outcome = outcomeOf(db(1));
    timers.pass(100);
    expect([await outcome, db.stats().open]).toEqual(['ERR_MULTITON_FULL', 0]);
  });

  test.each<[string, (db: any) => unknown]>([
    ['a hit', (db) => (timers.freeze(100), db('a'))],
    ['a caller who joins', (db) => (db('b'), timers.pass(100))],
  ])('holds after its timer was lost, thanks to %s', async (_, notice) => {
    const { db } = loggedDb({ maxOpen: 1, maxWaitMs: 100 });
    await db.acquire('a');
    const outcome = outcomeOf(db('b'));
    timers.lose();
    notice(db);
    expect(await outcome).toBe('ERR_MULTITON_FULL');
  });

  test('may be Infinity', async () => {
    const { db } = loggedDb({ maxOpen: 1, maxWaitMs: Infinity });
    await db.acquire('a');
    const waiting = db('b');
    timers.pass(2 ** 32);
    expect([await hasSettled(waiting), jest.getTimerCount()]).toEqual([false, 0]);
  });

  test('keeps the process alive', () => {
    const script = `
      const db = require('multiton').multiton(async () => ({}), { maxOpen: 1, maxWaitMs: 20 });
      db.acquire('a');
      db('b').catch(({ code }) => console.log(code));`;
    expect(runNode('--eval', script)).toBe('ERR_MULTITON_FULL\n');
  });
});

describe.each([
  ['this copy', () => ({ multiton, currentBuild })],
  ['another copy', anotherCopy],
  ['0.5.0', () => require('multiton-0.5.0')],
])('dependents in a pool of %s', (_, load) => {
  function setup() {
    const { multiton, currentBuild } = load();
    const tenants = loggedDb({ maxOpen: 1 });
    const closed: string[] = [];
    const on = (below: (tenant: string) => unknown, name: string) =>
      multiton(
        async (tenant: string) => new Thing(await currentBuild().use(below as any, tenant)),
        {
          dispose: (_, reason) => closed.push(`${name} ${reason}`),
        },
      );
    return { ...tenants, closed, api: on(on(tenants.db, 'repo'), 'api') };
  }

  test('go first when they are idle', async () => {
    const { api, closed, news } = setup();
    await Promise.all([api('a'), api('b')]);
    expect([closed, await news()]).toEqual([
      ['api evict', 'repo evict'],
      ['open a', 'close a', 'open b'],
    ]);
  });

  test('hold the slot while one is leased, and its release moves the queue', async () => {
    const { db, api } = setup();
    const { release } = await api.acquire('a');
    const waiting = db('b');
    expect([await hasSettled(waiting), api.has('a')]).toEqual([false, true]);
    release();
    expect(await hasSettled(waiting)).toBe(true);
  });
});

test.each(['0.3.0', '0.4.0'])(
  'the release of a dependent in a pool of %s is noticed',
  async (version) => {
    const { multiton, currentBuild } = require(`multiton-${version}`);
    const { db } = loggedDb({ maxOpen: 1 });
    const { release } = await multiton(
      async () => new Thing(await currentBuild().use(db, 'a')),
    ).acquire();
    const waiting = db('b');
    await jest.advanceTimersByTimeAsync(250);
    expect(await hasSettled(waiting)).toBe(false);
    release();
    await jest.advanceTimersByTimeAsync(100);
    expect([await hasSettled(waiting), jest.getTimerCount()]).toEqual([true, 0]);
  },
);

test('max is no cap, and rebuilds every other key while it is reached by leases', async () => {
  const { db, news } = loggedDb({ max: 1 });
  await Promise.all([db.acquire('a'), db.acquire('b')]);
  await news();
  for (let use = 0; use < 2; use++) {
    await withLease(db, ['c'], () => {});
    expect([await news(), db.size]).toEqual([['open c', 'close c'], 2]);
  }
});

test('an instance without dependents goes before an older one that has some', async () => {
  const { db, news } = loggedDb({ maxOpen: 2 });
  await multiton(async () => new Thing(await currentBuild().use(db, 'used')))();
  await db('plain');
  await news();
  void db('next');
  expect(await news()).toEqual(['close plain', 'open next']);
});

test('a sync dependent is leased before it can be evicted', async () => {
  const { db } = loggedDb({ maxOpen: 1 });
  const repo = multiton(() => new Thing(currentBuild().use(db, 'a'), db('b')), {
    dispose: (it) => (it.isClosed = true),
  });
  await db('a');
  const { instance, release } = repo.acquire();
  await flush();
  expect(instance.isClosed).toBeUndefined();
  release();
  await instance.args[1];
  expect(instance.isClosed).toBe(true);
});

test('close refuses waiting builds at once, and aborts what uses them', async () => {
  const { db, news } = loggedDb({ maxOpen: 1 });
  let signal!: AbortSignal;
  const repo = multiton(() => (({ signal } = currentBuild()), currentBuild().use(db, 'e')));
  const { release } = await db.acquire('a');
  const calls = [db('b'), db.acquire('c'), withLease(db, ['d'], never), repo()].map(outcomeOf);
  const closed = db.close();
  expect(await Promise.all(calls)).toEqual(Array(4).fill('ERR_MULTITON_CLOSED'));
  release();
  await closed;
  expect([await news(), signal.aborted, db.stats().failures]).toEqual([
    ['open a', 'close a'],
    true,
    0,
  ]);
});

test('close refuses a build that has just got its slot', async () => {
  const { db, news } = loggedDb({ maxOpen: 1 });
  const { release } = await db.acquire('a');
  const outcome = outcomeOf(db('b'));
  db.delete('a');
  release();
  await db.close();
  expect([await outcome, await news()]).toEqual(['ERR_MULTITON_CLOSED', ['open a', 'close a']]);
});

describe('a reload of a global pool', () => {
  let count = 0;
  async function setup() {
    const global = `slots.spec ${++count}`;
    const tenants = loggedDb({ global, maxOpen: 2 });
    const leases = await Promise.all(['a', 'b'].map((it) => tenants.db.acquire(it)));
    for (const tenant of ['c', 'd']) void tenants.db.acquire(tenant);
    await tenants.news();
    return {
      ...tenants,
      leases,
      reload: (maxOpen?: number) => tenants.db.clone({ global, maxOpen }),
    };
  }

  test('raises the cap, or drops it', async () => {
    const { db, news, reload } = await setup();
    reload(3);
    expect(await news()).toEqual(['open c']);
    reload(Infinity);
    expect([await news(), db.stats().open, jest.getTimerCount()]).toEqual([
      ['open d'],
      undefined,
      0,
    ]);
  });

  test('lowers it, and builds only once the pool is below it', async () => {
    const { db, news, leases, reload } = await setup();
    reload(1);
    leases[0].release();
    expect(await news()).toEqual(['close a']);
    leases[1].release();
    expect([await news(), db.stats().open]).toEqual([['close b', 'open c'], 1]);
  });

  test('lowers it after a build has evicted', async () => {
    const { db, hang, news } = loggedDb({ global: 'slots.spec lowered', maxOpen: 2 });
    await Promise.all([db('a'), db('b')]);
    const closing = hang('close a');
    const waiting = db('c');
    db.clone({ global: 'slots.spec lowered', maxOpen: 1 });
    await news();
    closing.resolve();
    expect([await hasSettled(waiting), db.stats().open]).toEqual([true, 1]);
  });

  test('lowers it after a build has left the queue without evicting', async () => {
    const { db, news } = loggedDb({ global: 'slots.spec left', maxOpen: 2 });
    const leases = await Promise.all([db.acquire('a'), db.acquire('b')]);
    const controller = new AbortController();
    const waiting = withLease(db, ['c'], () => {}, { signal: controller.signal });
    controller.abort();
    await waiting.catch(() => {});
    for (const { release } of leases) release();
    await news();
    db.clone({ global: 'slots.spec left', maxOpen: 1 });
    expect([await news(), db.stats().open]).toEqual([['close a'], 1]);
  });

  test('brings a cap while an evicted instance is on its way to its callers', async () => {
    const { db, hang, news } = loggedDb({ global: 'slots.spec evicting', maxAgeMs: 10 });
    await db('a');
    const closing = hang('close a');
    timers.pass(10);
    const waiting = db.clone({ global: 'slots.spec evicting', maxOpen: 1 })('b');
    expect(await news()).toEqual(['open a', 'close a']);
    closing.resolve();
    expect((await waiting).args).toEqual(['b']);
  });

  test('brings a cap, which counts and trims what is open', async () => {
    const { db, news } = loggedDb({ global: 'slots.spec uncapped' });
    const repo = multiton(async () => new Thing(await currentBuild().use(db, 'used')));
    await Promise.all([repo(), db('idle'), db.acquire('leased')]);
    await news();
    db.clone({ global: 'slots.spec uncapped', maxOpen: 1 });
    expect([await news(), db.stats().open]).toEqual([['close idle', 'close used'], 1]);
  });
});

describe('is refused', () => {
  test('with a builder that gives no promise, whose instance is disposed', () => {
    const dispose = jest.fn();
    const db = multiton(Thing, { maxOpen: 1 as any, dispose });
    expectRefusal(db, 'INVALID_OPTION', 'Declare it async');
    expect([dispose.mock.calls.length, db.stats()]).toMatchObject([1, { open: 0, size: 0 }]);
  });

  test.each<[object, ErrorConstructor]>([
    [{ maxOpen: 1, weak: true }, TypeError],
    [{ maxOpen: '1' }, TypeError],
    [{ maxOpen: 0 }, RangeError],
    [{ maxOpen: 1.5 }, RangeError],
    [{ maxWaitMs: 0 }, RangeError],
    [{ retryAfterMs: -1 }, RangeError],
    [{ onEvent: true }, TypeError],
  ])('%j', (options, Type) => {
    const make = () => multiton(async () => ({}), options);
    expectRefusal(make, 'INVALID_OPTION', Object.keys(options)[0], Type);
  });
});

describe.each(['0.2.0', '0.3.0', '0.4.0'])('a global pool of %s', (version) => {
  const global = `slots.spec ${version}`;
  const build = async (id: number) => new Thing(id);
  const theirs = require(`multiton-${version}`).multiton(build, { global, max: 5 });

  test.each([{ maxOpen: 1 }, { maxWaitMs: 1 }, { retryAfterMs: 1 }, { onEvent() {} }])(
    'refuses %j, and keeps its options',
    async (options) => {
      expectRefusal(
        () => multiton(build, { global, max: 1, ...options }),
        'INVALID_OPTION',
        'older',
      );
      await Promise.all([theirs(1), theirs(2)]);
      expect(theirs.size).toBe(2);
    },
  );

  test('serves withLease, also with a signal, and not inspect', async () => {
    const ours = multiton(build, { global });
    const controller = new AbortController();
    const aborted = withLease(ours, [3], never, { signal: controller.signal });
    controller.abort('gone');
    await expect(aborted).rejects.toBe('gone');
    expect(await withLease(ours, [3], ({ args }) => [args, ours.stats().leases])).toEqual([[3], 1]);
    expect(ours.stats().leases).toBe(0);
    expectRefusal(() => inspect(ours), 'INVALID_ARGUMENT', 'older');
  });
});

test('a pool that has waited for dependents can be collected afterwards', async () => {
  jest.useRealTimers();
  async function waitOnce() {
    const { db } = loggedDb({ maxOpen: 1 });
    await multiton(async () => new Thing(await currentBuild().use(db, 'a')))();
    return new WeakRef(await db('b'));
  }
  const ref = await waitOnce();
  await collect();
  expect(ref.deref()).toBeUndefined();
});
