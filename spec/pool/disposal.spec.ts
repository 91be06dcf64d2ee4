import { multiton } from 'multiton';
import { deferred, flush, hasSettled, manualBuilder, Thing } from '../support/helpers';

afterEach(() => jest.restoreAllMocks());

const silenceLog = () => jest.spyOn(console, 'error').mockImplementation(() => {});

describe('dispose', () => {
  test('runs once for each way out, with the reason', async () => {
    const seen: unknown[] = [];
    const thing = multiton(Thing, { dispose: ({ args }, reason) => seen.push(...args, reason) });
    const [, second] = [1, 2, 3].map((id) => thing(id));
    thing.delete(1);
    thing.discard(second);
    thing.discard(second);
    thing.clear();
    thing(4);
    await thing.drain();
    await thing.drain();
    expect(seen).toEqual([1, 'delete', 2, 'delete', 3, 'clear', 4, 'clear']);
  });

  test('runs after the entry is unlinked and, under clear, after all are', () => {
    const seen: unknown[] = [];
    const thing = multiton(Thing, {
      dispose: (instance): unknown => seen.push([thing.size, thing.argsOf(instance)]),
    });
    thing(1);
    thing(2);
    thing.clear();
    expect(seen).toEqual([
      [0, undefined],
      [0, undefined],
    ]);
  });

  test('leaves instances from create alone', async () => {
    const dispose = jest.fn();
    const thing = multiton(Thing, { dispose });
    expect(thing.discard(thing.create())).toBe(false);
    await thing.drain();
    expect(dispose).not.toHaveBeenCalled();
  });

  test('may call back into the factory', async () => {
    const disposed: Thing[] = [];
    const thing = multiton(Thing, {
      dispose(instance): void {
        disposed.push(instance);
        expect(thing.discard(instance)).toBe(false);
        if (disposed.length === 1) thing('a');
        thing.delete('b');
      },
    });
    const [first, second] = [thing('a'), thing('b')];
    await thing.drain();
    expect(disposed).toEqual([first, second]);
    expect([thing.size, thing('a') === first]).toEqual([1, false]);
  });

  test('may drain its own factory', async () => {
    const dispose = jest.fn((): Promise<void> => thing.drain());
    const thing = multiton(Thing, { dispose });
    thing(1);
    thing(2);
    thing.delete(1);
    await thing.drain();
    expect(dispose).toHaveBeenCalledTimes(2);
  });

  test('waits for the last key when a builder gives one object for several', () => {
    const only = new Thing();
    const dispose = jest.fn();
    const thing = multiton(Thing, { multitonNew: (name: string) => name && only, dispose } as any);
    ['a', 'b', 'c'].forEach((name) => thing(name));
    thing.delete('a');
    expect(dispose).not.toHaveBeenCalled();
    expect([thing.discard(only), thing.size, dispose.mock.calls.length]).toEqual([true, 0, 1]);
  });

  test('gets an instance that the pool refused, since no caller will', () => {
    const dispose = jest.fn();
    const multitonNew = () => Object.freeze(new Thing());
    const thing = multiton(Thing, { multitonNew, forbidCopy: true, dispose });
    expect(thing).toThrow('forbidCopy');
    expect([thing.size, dispose.mock.calls.length]).toEqual([0, 1]);
  });

  test('is inherited, and false turns it off', () => {
    const dispose = jest.fn();
    const parent = multiton(Thing, { dispose });
    const [child, silent] = [parent.clone(), parent.clone({ dispose: false })];
    silent.discard(silent());
    expect(dispose).not.toHaveBeenCalled();
    child.discard(child());
    expect(dispose).toHaveBeenCalledTimes(1);
  });
});

describe('dispose: true', () => {
  class Sync {
    calls: string[] = [];
    [Symbol.dispose]() {
      this.calls.push('sync');
    }
  }
  class Both extends Sync {
    async [Symbol.asyncDispose]() {
      await flush();
      this.calls.push('async');
    }
  }

  test.each([
    [Sync, 'sync'],
    [Both, 'async'],
  ])("uses the instance's own method of %p", async (Class, call) => {
    const factory = multiton(Class, { dispose: true });
    const instance = factory();
    await factory.drain();
    expect(instance.calls).toEqual([call]);
  });

  test('reports an instance that has none', async () => {
    const thing = multiton(Thing, { dispose: true });
    thing();
    await expect(thing.drain()).rejects.toMatchObject({
      errors: [{ code: 'ERR_MULTITON_NOT_DISPOSABLE' }],
    });
  });
});

describe('a pending build that is removed', () => {
  test.each(['delete', 'clear'] as const)('by %s is disposed once it arrives', async (way) => {
    const { builds, multitonNew } = manualBuilder();
    const dispose = jest.fn();
    const thing = multiton(Thing, { multitonNew, dispose });
    const call = thing();
    thing[way]();
    thing.clear();
    builds[0].finish();
    expect(await call).toBe(builds[0].instance);
    await thing.drain();
    expect(dispose.mock.calls).toEqual([[builds[0].instance, way]]);
  });

  test('and then fails has nothing to dispose, and fails only its callers', async () => {
    const { builds, multitonNew } = manualBuilder();
    const dispose = jest.fn();
    const thing = multiton(Thing, { multitonNew, dispose });
    const call = thing();
    const drained = thing.drain();
    builds[0].fail(new Error('down'));
    await expect(call).rejects.toThrow('down');
    await drained;
    expect(dispose).not.toHaveBeenCalled();
  });
});

describe('drain', () => {
  test('waits for a pending build, a lease and a disposal that was already running', async () => {
    const { builds, multitonNew } = manualBuilder();
    const closing = deferred<void>();
    const dispose = jest.fn(({ args }: Thing) => (args[0] === 'slow' ? closing.promise : null));
    const thing = multiton(Thing, { multitonNew, dispose });
    const [slow, leased] = [thing('slow'), thing.acquire('leased'), thing('pending')];
    builds[0].finish();
    builds[1].finish();
    thing.discard(await slow);

    const drained = thing.drain();
    expect(thing.size).toBe(0);
    for (const step of [builds[2].finish, (await leased).release, closing.resolve]) {
      expect(await hasSettled(drained)).toBe(false);
      step();
    }
    await drained;
    expect(dispose).toHaveBeenCalledTimes(3);
  });

  test('waits for leases and builds also without dispose', async () => {
    const thing = multiton(Thing);
    const lease = thing.acquire();
    const drained = thing.drain();
    expect(await hasSettled(drained)).toBe(false);
    lease.release();
    await drained;
  });

  test.each(['throws', 'rejects'])('finishes the others when one disposal %s', async (way) => {
    const error = new Error('stuck');
    const closed: number[] = [];
    const onDisposeError = jest.fn();
    const thing = multiton(Thing, {
      onDisposeError,
      dispose({ args: [id] }) {
        if (id !== 2) return flush().then(() => closed.push(id));
        if (way === 'throws') throw error;
        return Promise.reject(error);
      },
    });
    [1, 2, 3].forEach((id) => thing(id));
    const failure = await thing.drain().catch((thrown) => thrown);
    expect(failure).toBeInstanceOf(AggregateError);
    expect(failure).toMatchObject({ code: 'ERR_MULTITON_DISPOSE_FAILED', errors: [error] });
    expect(closed).toEqual([1, 3]);
    expect(onDisposeError).not.toHaveBeenCalled();
    await thing.drain();
  });

  test('gives a failure to every drain that waits for it', async () => {
    const thing = multiton(Thing, { dispose: () => flush().then(() => Promise.reject('stuck')) });
    thing();
    const outcomes = await Promise.allSettled([thing.drain(), thing.drain()]);
    expect(outcomes).toMatchObject([1, 2].map(() => ({ reason: { errors: ['stuck'] } })));
  });

  test('leaves the factory usable, and keeps what is built meanwhile', async () => {
    const thing = multiton(Thing, { dispose: flush });
    const old = thing();
    const drained = thing.drain();
    const fresh = thing();
    await drained;
    expect([fresh === old, thing() === fresh]).toEqual([false, true]);
  });

  test('works detached, as acquire does', async () => {
    const dispose = jest.fn();
    const { acquire, drain } = multiton(Thing, { dispose });
    const { instance, release } = acquire();
    release();
    await drain();
    expect(dispose.mock.calls).toEqual([[instance, 'clear']]);
  });

  test('is what await using does', async () => {
    const closed: Thing[] = [];
    let instance;
    {
      await using thing = multiton(Thing, { dispose: (it) => flush().then(() => closed.push(it)) });
      instance = thing();
    }
    expect(closed).toEqual([instance]);
  });
});

describe('a failure that no drain awaits', () => {
  const error = new Error('stuck');
  const dispose = () => Promise.reject(error);

  test('goes to onDisposeError, once', async () => {
    const onDisposeError = jest.fn();
    const thing = multiton(Thing, { dispose, onDisposeError });
    const instance = thing();
    thing.clear();
    await flush();
    await thing.drain();
    expect(onDisposeError.mock.calls).toEqual([[error, instance]]);
  });

  test.each([false, true])(
    'is logged without the instance (default stated: %p)',
    async (isStated) => {
      const log = silenceLog();
      const thing = multiton(Thing, {
        dispose,
        onDisposeError: isStated ? console.error : undefined,
      });
      thing.discard(thing('secret'));
      await flush();
      expect(log.mock.calls).toEqual([['multiton(Thing): a disposal failed.', error]]);
    },
  );

  test('is logged when onDisposeError fails too', async () => {
    const log = silenceLog();
    const thing = multiton(Thing, { dispose, onDisposeError: () => Promise.reject('worse') });
    thing.discard(thing());
    await flush();
    expect(log.mock.calls).toEqual([[error, 'worse']]);
  });

  test('does not reach the call whose entry caused the eviction', () => {
    const onDisposeError = jest.fn();
    const failAtOnce = () => {
      throw error;
    };
    const thing = multiton(Thing, { max: 1, dispose: failAtOnce, onDisposeError });
    thing(1);
    expect(thing(2).args).toEqual([2]);
    expect(onDisposeError).toHaveBeenCalledTimes(1);
  });
});
