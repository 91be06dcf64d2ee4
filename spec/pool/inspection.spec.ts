import { AsyncLocalStorage } from 'node:async_hooks';
import { currentBuild, inspect, multiton, withLease, type PoolEvent } from 'multiton';
import * as lite from 'multiton/lite';
import { collect } from '../support/gc';
import { deferred, expectRefusal, flush, never, outcomeOf, Thing } from '../support/helpers';
import { loggedDb } from '../support/tenants';
import { unreliableTimers, type Timers } from '../support/timers';

let timers: Timers;
beforeEach(() => void (timers = unreliableTimers()));
afterEach(() => {
  jest.restoreAllMocks();
  jest.useRealTimers();
});

describe('inspect', () => {
  test('lists every entry that is not done, with its leases and dependents', async () => {
    const { db, hang } = loggedDb({ maxOpen: 3 });
    for (const name of ['open building', 'close closing']) hang(name);
    const [closing, removed] = await Promise.all([db('closing'), db('removed')]);
    await multiton(async () => new Thing(await currentBuild().use(db, 'removed'))).acquire();
    await db.acquire('removed');
    void withLease(db, ['removed'], never, { label: 'first' });
    timers.pass(5);
    void withLease(db, ['building'], never);
    void withLease(db, ['waiting'], never, { label: 'second' });
    db.delete('removed');
    timers.pass(2);
    await flush();
    const rest = { instance: undefined, isRemoved: false, dependents: 0 };
    expect(inspect(db)).toEqual([
      {
        ...rest,
        args: ['closing'],
        instance: closing,
        state: 'disposing',
        isRemoved: true,
        leases: [],
      },
      {
        args: ['removed'],
        instance: removed,
        state: 'ready',
        isRemoved: true,
        leases: [{ label: 'first', ageMs: 7 }, {}],
        dependents: 1,
      },
      { ...rest, args: ['building'], state: 'building', leases: [{}] },
      { ...rest, args: ['waiting'], state: 'waiting', leases: [{ label: 'second', ageMs: 2 }] },
    ]);
  });

  test('is no use, gives copies, and shows nothing that is overdue', () => {
    const isAlive = jest.fn();
    const thing = multiton(Thing, { idleMs: 100, isAlive });
    thing({ id: 1 });
    timers.freeze(99);
    inspect(thing)[0].args[0].id = 2;
    expect([inspect(thing)[0].args, thing.stats().hits, isAlive.mock.calls]).toEqual([
      [{ id: 1 }],
      0,
      [],
    ]);
    timers.freeze(1);
    expect(inspect(thing)).toEqual([]);
  });

  test('shows no entry whose dependency is overdue', () => {
    const db = multiton(Thing, { maxAgeMs: 100 });
    const repo = multiton(() => new Thing(currentBuild().use(db)));
    repo();
    timers.freeze(100);
    expect(inspect(repo)).toEqual([]);
  });

  test('shows a builder that is running its own entry', () => {
    const thing: any = multiton(() => inspect(thing));
    expect(thing('a')).toMatchObject([{ args: ['a'], state: 'building', isRemoved: false }]);
  });

  test('drops the label of a lease that has ended, also by a deadline', async () => {
    const { db, hang } = loggedDb();
    hang('close a');
    void withLease(db, ['a'], never, { label: 'hung' });
    await withLease(db, ['a'], () => {}, { label: 'ended' });
    expect(inspect(db)[0].leases).toEqual([{ label: 'hung', ageMs: 0 }]);
    const closed = outcomeOf(db.close({ timeoutMs: 1 }));
    timers.pass(1);
    await closed;
    expect(inspect(db)).toMatchObject([{ state: 'disposing', leases: [] }]);
  });

  test('refuses what is no factory of the main entry', () => {
    expectRefusal(() => inspect(Thing as any), 'INVALID_ARGUMENT', 'multiton()');
    expectRefusal(
      () => inspect(lite.multiton(Thing) as any),
      'INVALID_ARGUMENT',
      "from 'multiton'",
    );
  });
});

test.each<[string, (db: any) => Promise<unknown>]>([
  ['FULL', (db) => withLease(db, ['next'], never, { label: 'waits' })],
  ['CLOSE_TIMEOUT', (db) => db.close({ timeoutMs: 100 })],
  ['CLOSE_TIMEOUT', (db) => db.drain({ timeoutMs: 100 })],
])('%s names the three oldest labels, also on a dependent, and no argument', async (code, run) => {
  const { db } = loggedDb({ maxOpen: 2, maxWaitMs: 100 });
  const repo = multiton(async (tenant: string) => new Thing(await currentBuild().use(db, tenant)));
  await db.acquire('password');
  for (const [index, factory] of [db, repo, db, repo].entries()) {
    void withLease(factory, [`password${index % 2 || ''}`], never, { label: `GET /${index}` });
    await flush();
    timers.pass(10);
  }
  const failure: any = run(db).catch((error) => error);
  timers.pass(100);
  const error = await failure;
  expect(error.code).toBe(`ERR_MULTITON_${code}`);
  expect(error.message).toContain(
    'Oldest leases: "GET /0" (140 ms), "GET /1" (130 ms), "GET /2" (120 ms). ',
  );
  expect(error.message).not.toMatch(/password|waits/);
});

describe('onEvent', () => {
  function record() {
    const events: PoolEvent<any[]>[] = [];
    const brief = async () => (await flush(), events.map((it: any) => it.cause ?? it.type));
    return { events, brief, onEvent: (event: PoolEvent<any[]>) => void events.push(event) };
  }

  test('tells the life of each entry, with its times, before a drain resolves', async () => {
    const { events, onEvent } = record();
    const { db, hang } = loggedDb({ maxOpen: 1, onEvent });
    const [closing, opening] = [hang('close a'), hang('open b')];
    await Promise.all([db('a'), db('a')]);
    const next = db('b');
    for (const [ms, end] of [
      [3, closing.resolve],
      [4, opening.resolve],
    ] as const) {
      await flush();
      timers.pass(ms);
      end();
    }
    await next;
    await db.drain();
    expect(events).toStrictEqual([
      { type: 'built', args: ['a'], durationMs: 0, waitedMs: 0 },
      { type: 'removed', args: ['a'], cause: 'maxOpen' },
      { type: 'disposed', args: ['a'], durationMs: 3 },
      { type: 'built', args: ['b'], durationMs: 4, waitedMs: 3 },
      { type: 'removed', args: ['b'], cause: 'clear' },
      { type: 'disposed', args: ['b'], durationMs: 0 },
    ]);
  });

  test('tells each failure once, and none for a refusal or a kept failure', async () => {
    const { events, onEvent } = record();
    const options = { maxOpen: 1, maxWaitMs: 20, buildTimeoutMs: 50, retryAfterMs: 100, onEvent };
    const { db, hang } = loggedDb(options);
    const slow = hang('open slow');
    const calls = [db('slow'), db('full')].map(outcomeOf);
    timers.pass(50);
    slow.reject('late');
    await Promise.all([...calls, outcomeOf(db('slow'))]);
    const { release } = await db.acquire('a');
    await Promise.all([outcomeOf(db('refused')), db.close(), release()]);
    expect(events.filter(({ args }) => args[0] !== 'a')).toMatchObject([
      { type: 'failed', error: { code: 'ERR_MULTITON_FULL' }, durationMs: 0, waitedMs: 20 },
      {
        type: 'failed',
        error: { code: 'ERR_MULTITON_BUILD_TIMEOUT' },
        durationMs: 50,
        waitedMs: 0,
      },
    ]);
  });

  test('tells a sync failure, and a failed disposal', async () => {
    const { events, onEvent } = record();
    const thing = multiton(JSON.parse, { onEvent, dispose: () => Promise.reject(undefined) });
    expect(() => thing('{')).toThrow();
    thing('{}');
    await outcomeOf(thing.drain());
    expect(events[0]).toMatchObject({
      type: 'failed',
      args: ['{'],
      error: { name: 'SyntaxError' },
    });
    expect(Object.keys(events[3]).sort()).toEqual(['args', 'durationMs', 'error', 'type']);
  });

  test.each<[string, object, (thing: any, instance: Thing) => unknown]>([
    ['max', { max: 1 }, (thing) => thing('other')],
    ['idleMs', { idleMs: 10 }, () => timers.pass(10)],
    ['maxAgeMs', { maxAgeMs: 10 }, () => timers.pass(10)],
    ['isAlive', { isAlive: () => false }, (thing) => thing()],
    ['delete', {}, (thing) => thing.delete()],
    ['delete', {}, (thing, instance) => thing.discard(instance)],
    ['clear', {}, (thing) => thing.close()],
  ])(
    'names %s as the cause, and the dependency for what uses it',
    async (cause, options, remove) => {
      const [below, above] = [record(), record()];
      const thing = multiton(Thing, { ...options, onEvent: below.onEvent });
      const user = multiton(() => new Thing(currentBuild().use(thing)), { onEvent: above.onEvent });
      // These two spare an instance that is used.
      const isUsed = cause !== 'max' && cause !== 'idleMs';
      remove(thing, isUsed ? user().args[0] : thing());
      expect((await below.brief()).filter((it) => it !== 'built')).toEqual([cause]);
      expect(await above.brief()).toEqual(isUsed ? ['built', 'dependency'] : []);
    },
  );

  test('names weak for an instance that was collected', async () => {
    jest.useRealTimers();
    const { brief, onEvent } = record();
    const thing = multiton(Thing, { weak: true, onEvent });
    thing();
    await collect();
    expect([inspect(thing), await brief()]).toEqual([[], ['built', 'weak']]);
  });

  test('tells of an entry that was built after it had left', async () => {
    const { brief, onEvent } = record();
    const { db, hang } = loggedDb({ onEvent });
    const opening = hang('open a');
    void db('a');
    db.delete('a');
    expect(await brief()).toEqual([]);
    opening.resolve();
    expect(await brief()).toEqual(['built', 'delete', 'disposed']);
  });

  test("comes later and in no request's context, and may call the factory", async () => {
    const request = new AsyncLocalStorage<string>();
    const seen: unknown[] = [];
    const thing: any = multiton(Thing, {
      onEvent: ({ args }) => seen.push([thing(...args) === first, request.getStore()]),
    });
    const first = request.run('request', thing, { id: 1 });
    expect(seen).toEqual([]);
    await flush();
    expect(seen).toEqual([[true, undefined]]);
  });

  test.each([() => JSON.parse('{'), async () => JSON.parse('{')])(
    'is logged if it fails',
    async (onEvent) => {
      const log = jest.spyOn(console, 'error').mockImplementation(() => {});
      const thing = multiton(Thing, { onEvent });
      thing('password');
      await thing.drain();
      await flush();
      expect(log.mock.calls).toEqual(
        Array(2).fill(['multiton(Thing): onEvent failed.', expect.anything()]),
      );
    },
  );

  test('comes and goes with a reload of a global pool', async () => {
    const { brief, onEvent } = record();
    const global = 'inspection.spec';
    const [built, pending] = [multiton(Thing, { global }), deferred<Thing>()];
    built('a');
    void multiton(() => pending.promise, { global })();
    multiton(Thing, { global, onEvent }).clear();
    multiton(Thing, { global })('b');
    expect(await brief()).toEqual(['clear']);
  });

  test('is the only reason to read the clock, but for a label', async () => {
    const db = multiton(async (id: number) => new Thing(id), { dispose() {} });
    const now = jest.spyOn(performance, 'now');
    await withLease(db, [1], () => inspect(db));
    await db.drain();
    expect(now).not.toHaveBeenCalled();
  });
});
