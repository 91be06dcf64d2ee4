import { currentBuild, multiton, serializer } from 'multiton';
import { isolate, override, resetAll } from 'multiton/testing';
import {
  deferred,
  expectRefusal,
  flush,
  hasSettled,
  idsIn,
  manualBuilder,
  runNode,
  Thing,
} from '../support/helpers';
import { stack } from '../support/stack';
import { unreliableTimers, type Timers } from '../support/timers';

let timers: Timers;
beforeEach(() => void (timers = unreliableTimers()));
afterEach(() => jest.useRealTimers());

const TIMEOUT = { code: 'ERR_MULTITON_CLOSE_TIMEOUT', name: 'RangeError' };

describe('close', () => {
  test('drains, and refuses every way of asking from the call on', async () => {
    const dispose = jest.fn();
    const thing = multiton(Thing, { dispose });
    const { dump, load } = serializer({ thing });
    const lease = thing.acquire(1);
    const text = dump(lease.instance);
    const closed = thing.close({ timeoutMs: 100 });
    for (const ask of [
      thing,
      thing.acquire,
      () => load(text),
      multiton(() => currentBuild().use(thing)),
    ]) {
      expectRefusal(ask, 'CLOSED', 'multiton(Thing)');
    }
    expect([thing.has(1), thing.delete(1), thing.create().args, thing.clone()().args]).toEqual([
      false,
      false,
      [],
      [],
    ]);
    expect(await hasSettled(closed)).toBe(false);
    lease.release();
    await Promise.all([closed, thing.close(), thing.drain()]);
    expect([dispose.mock.calls, jest.getTimerCount()]).toEqual([[[lease.instance, 'clear']], 0]);
    expectRefusal(thing, 'CLOSED');
  });

  test('aborts the signal of pending builds alone, which drain does not', async () => {
    const { builds, multitonNew } = manualBuilder();
    const signals: AbortSignal[] = [];
    const thing = multiton((id: number) => (signals.push(currentBuild().signal), multitonNew(id)));
    const calls = [thing(0), thing(1)];
    builds[0].finish();
    await calls[0];
    void thing.drain();
    void thing(2);
    expect(signals.some(({ aborted }) => aborted)).toBe(false);
    void thing.close();
    expect(signals.map(({ reason }) => reason?.code)).toEqual([
      undefined,
      'ERR_MULTITON_CLOSED',
      'ERR_MULTITON_CLOSED',
    ]);
  });

  test('sees out a build that closes its own factory', async () => {
    const dispose = jest.fn();
    let closed;
    const thing = multiton((): Thing => ((closed = thing.close()), new Thing()), { dispose });
    const instance = thing();
    await closed;
    expect([thing.size, dispose.mock.calls]).toEqual([0, [[instance, 'clear']]]);
  });

  test('at its deadline counts what was open, and disposes what is held', async () => {
    const { builds, multitonNew } = manualBuilder();
    const [closed, onDisposeError] = [[] as unknown[], jest.fn()];
    const hanging = deferred<void>();
    const thing = multiton(multitonNew, {
      onDisposeError,
      dispose({ args: [name] }) {
        closed.push(name);
        return name === 'hanging' ? hanging.promise : name === 'failing' && Promise.reject(name);
      },
    });
    const calls = [
      thing.acquire('leased'),
      thing.acquire('leased'),
      thing('hanging'),
      thing('failing'),
    ] as const;
    builds.forEach(({ finish }) => finish());
    const [lease] = await Promise.all(calls);
    const pending = thing('pending');
    const closing = thing.close({ timeoutMs: 100 });
    await flush();
    timers.pass(99);
    expect(closed).toEqual(['hanging', 'failing']);
    timers.pass(1);
    await expect(closing).rejects.toMatchObject({
      ...TIMEOUT,
      message: expect.stringContaining('2 lease(s), 1 build(s) and 1 disposal(s)'),
    });

    const again = thing.close();
    lease.release();
    builds[3].finish();
    expect(await pending).toBe(builds[3].instance);
    expect(await hasSettled(again)).toBe(false);
    hanging.resolve();
    await again;
    expect(closed).toEqual(['hanging', 'failing', 'leased', 'pending']);
    expect(onDisposeError.mock.calls).toEqual([['failing', builds[2].instance]]);
    expect(thing.stats()).toMatchObject({ leases: 0, pending: 0, disposing: 0 });
  });

  test('reports a disposal that fails after the deadline, and rejects for one before it', async () => {
    const onDisposeError = jest.fn();
    const make = () => multiton(Thing, { dispose: () => Promise.reject('stuck'), onDisposeError });
    const [late, early] = [make(), make()];
    late.acquire();
    early();
    const outcomes = Promise.allSettled(
      [late, early].map((thing) => thing.close({ timeoutMs: 0 })),
    );
    await flush();
    timers.pass(1);
    expect(await outcomes).toMatchObject([{ reason: TIMEOUT }, { reason: { errors: ['stuck'] } }]);
    await flush();
    expect(onDisposeError).toHaveBeenCalledTimes(1);
  });

  test('reaches its deadline at a stray call, if its timer was lost', async () => {
    const thing = multiton(Thing);
    thing.acquire();
    const closed = thing.close({ timeoutMs: 2 ** 32 });
    timers.pass(2 ** 32 - 1);
    expect(await hasSettled(closed)).toBe(false);
    timers.lose();
    timers.pass(1);
    expectRefusal(thing, 'CLOSED');
    await expect(closed).rejects.toMatchObject(TIMEOUT);
  });

  test('does not time out if everything has ended just before', async () => {
    const thing = multiton(Thing);
    const { release } = thing.acquire();
    const closed = thing.close({ timeoutMs: 10 });
    release();
    timers.pass(10);
    await expect(closed).resolves.toBeUndefined();
  });

  test.each([
    ['db', 'repo'],
    ['repo', 'db'],
    ['db', 'db'],
  ] as const)('of %s and %s lets a held user finish its disposal first', async (...order) => {
    const flushing = deferred<void>();
    const layers = stack({}, { dispose: () => flushing.promise });
    layers.api.acquire('a');
    const closed = Promise.allSettled(order.map((name) => layers[name].close({ timeoutMs: 100 })));
    await flush();
    timers.pass(100);
    expect([await closed, layers.log]).toMatchObject([
      [{ reason: TIMEOUT }, { reason: TIMEOUT }],
      ['api a clear'],
    ]);
    flushing.resolve();
    await flush();
    expect(layers.log).toEqual(['api a clear', 'db a clear']);
  });

  test('does not wait past its deadline for a user whose disposal or build hangs', async () => {
    const never = () => new Promise<Thing>(() => {});
    const { db, repo, log } = stack({}, { dispose: never });
    repo('a');
    void multiton(() => (currentBuild().use(db, 'b'), never()))();
    const closed = Promise.allSettled([
      db.close({ timeoutMs: 100 }),
      repo.close({ timeoutMs: 50 }),
    ]);
    await flush();
    timers.pass(99);
    expect(log).toEqual([]);
    timers.pass(1);
    expect([(await closed).length, log]).toEqual([2, ['db a clear', 'db b clear']]);
  });

  test.each([
    { timeoutMs: -1 },
    { timeoutMs: NaN },
    { timeoutMs: '1' },
    { timeout: 1 },
    5000,
    '5s',
    null,
  ])('refuses %p, and stays open', async (options) => {
    const thing = multiton(Thing);
    const instance = thing();
    await expect(thing.close(options as any)).rejects.toMatchObject({
      code: 'ERR_MULTITON_INVALID_OPTION',
    });
    expect(thing()).toBe(instance);
  });

  test("works as a test runner's hook", async () => {
    const thing = multiton(Thing);
    await thing.close(new Thing('a context') as any);
    expect(thing.close.length).toBe(0);
    expectRefusal(thing, 'CLOSED');
  });

  test('works as a signal handler, and its timer keeps the process alive', () => {
    const script = `
      const thing = require('multiton').multiton(class {}, { dispose: (_, why) => console.log(why) });
      const keepAlive = setInterval(() => {}, 1000);
      thing(1);
      thing.acquire(2);
      process.on('SIGTERM', thing.close).on('SIGTERM', () => {
        clearInterval(keepAlive);
        thing.close({ timeoutMs: 20 }).catch(({ code }) => console.log(code));
      });
      process.kill(process.pid, 'SIGTERM');`;
    expect(runNode('--eval', script)).toBe(`clear\nclear\n${TIMEOUT.code}\n`);
  });

  test('closes only the pool that serves the call, and a newer global factory opens it', async () => {
    const global = 'shutdown.spec';
    const thing = multiton(Thing, { global });
    await isolate(async () => {
      await thing.close();
      expectRefusal(thing, 'CLOSED');
      await resetAll();
      await thing.close();
      multiton(Thing, { global });
      expect(thing().args).toEqual([]);
      override(thing, () => ({}));
      await thing.close();
    });
    expect(thing().args).toEqual([]);
    await thing.close();
    await isolate(() => multiton(Thing, { global })());
    expectRefusal(thing, 'CLOSED');
    multiton(Thing, { global });
    expect(thing().args).toEqual([]);
  });
});

describe('drainWhere', () => {
  test('drains the matching entries, pending and already removed ones too, and no others', async () => {
    const { builds, multitonNew } = manualBuilder();
    const closed: string[] = [];
    const client = multiton(multitonNew, { dispose: ({ args }) => closed.push(args.join(' ')) });
    const leases = [
      client.acquire('a', 'old'),
      client.acquire('b', 'old'),
      client('a', 'db'),
      client('b', 'db'),
    ] as const;
    builds.forEach(({ finish }) => finish());
    const [old] = await Promise.all(leases);
    ['a', 'b'].forEach((tenant) => client.delete(tenant, 'old') && client(tenant, 'queue'));

    const drained = client.drainWhere((tenant) => tenant === 'a');
    for (const step of [builds[4].finish, old.release]) {
      expect(await hasSettled(drained)).toBe(false);
      step();
    }
    expect([await drained, closed, client.size]).toEqual([2, ['a db', 'a queue', 'a old'], 2]);
  });

  test('rejects with the failures of those entries', async () => {
    const thing = multiton(Thing, { dispose: ({ args }) => Promise.reject(args[0].id) });
    [1, 2].forEach((id) => thing({ id }));
    await expect(thing.drainWhere(({ id }) => id === 2)).rejects.toMatchObject({ errors: [2] });
  });

  test('lets its predicate remove entries', async () => {
    const thing = multiton(Thing);
    [1, 2].forEach((id) => thing(id));
    expect(await thing.drainWhere((id) => thing.delete(1) || id)).toBe(1);
  });

  test.each<[any, object]>([
    [(id: number) => id === 1 || JSON.parse('{'), { name: 'SyntaxError' }],
    [async () => false, { code: 'ERR_MULTITON_INVALID_ARGUMENT' }],
    [undefined, { code: 'ERR_MULTITON_INVALID_ARGUMENT' }],
  ])('removes nothing for the predicate %p', async (predicate, error) => {
    const thing = multiton(Thing);
    [1, 2].forEach((id) => thing(id));
    await expect(thing.drainWhere(predicate)).rejects.toMatchObject(error);
    expect(idsIn(thing)).toEqual([1, 2]);
  });
});

test('stats counts what has happened and what is open, and looking counts for nothing', async () => {
  const { builds, multitonNew } = manualBuilder();
  const thing = multiton(multitonNew, { max: 1, dispose: () => new Promise(() => {}) });
  const { stats } = thing;
  const before = stats();
  const calls = Promise.allSettled([
    thing(0),
    thing(0),
    thing(1),
    thing(2),
    thing.acquire({ id: 3 }),
  ]);
  [builds[0], builds[1], builds[3]].forEach(({ finish }) => finish());
  builds[2].fail(new Error('down'));
  await calls;
  void thing({ id: 3 });
  void thing(4);
  void thing.create(5);
  expect([thing.has(4), thing.peek(0)]).toEqual([true, undefined]);
  await flush();
  expect(Object.values(before)).toEqual([0, 0, 0, 0, 0, 0, 0, 0]);
  expect(stats()).toEqual({
    hits: 2,
    builds: 5,
    failures: 1,
    evictions: 2,
    size: 2,
    pending: 1,
    leases: 1,
    disposing: 2,
  });
});
