import { multiton, serializer } from 'multiton';
import { isolate, override, resetAll } from 'multiton/testing';
import { collect } from '../support/gc';
import { anotherCopy, deferred, expectRefusal, flush, runNode, Thing } from '../support/helpers';

const closing = () =>
  multiton(Thing, { dispose: (it) => flush().then(() => (it.closed = (it.closed ?? 0) + 1)) });

describe('under test.concurrent', () => {
  const thing = closing();
  const mailer = multiton(Thing);
  const instances: Thing[] = [];
  const allStarted = deferred<void>();

  test.concurrent.each([1, 2, 3])('test %i has its own instance and override', async (id) => {
    const instance = await isolate(async () => {
      override(mailer, () => ({ id }));
      const instance = thing('same key');
      if (instances.push(instance) === 3) allStarted.resolve();
      await allStarted.promise;
      expect([new Set(instances).size, thing.size, mailer().id]).toEqual([3, 1, id]);
      expect([thing('same key') === instance, instance.closed]).toEqual([true, undefined]);
      return instance;
    });
    expect([instance.closed, thing.size, mailer().id]).toEqual([1, 0, undefined]);
  });

  test.concurrent('a failing test has its own instance disposed too', async () => {
    const failing = isolate(async () => {
      const instance = thing('same key');
      await allStarted.promise;
      throw instance;
    });
    const instance = await failing.catch((thrown) => thrown);
    expect([instance.closed, instances.includes(instance)]).toEqual([1, false]);
  });
});

test('under node:test with concurrency, each test has its own too', () => {
  const report = runNode('--test', '--test-reporter=tap', 'spec/scripts/concurrent.mjs');
  expect(report).toMatch(/# pass 4\n# fail 0\n/);
});

describe('isolate', () => {
  afterEach(async () => {
    jest.useRealTimers();
    jest.restoreAllMocks();
    await resetAll();
  });

  test('starts empty, leaves the outer pool untouched, and gives the result', async () => {
    const thing = closing();
    const outer = thing();
    const inner = await isolate(() => {
      expect([thing.size, thing.discard(outer)]).toEqual([0, false]);
      thing.clear();
      return thing();
    });
    expect([inner.closed, outer.closed, thing() === outer]).toEqual([1, undefined, true]);
  });

  test('drains when the work throws or rejects, and passes its error on', async () => {
    const thing = closing();
    const fail = () => {
      throw thing();
    };
    await expect(isolate(fail)).rejects.toMatchObject({ closed: 1 });
    await expect(isolate(() => flush().then(fail))).rejects.toMatchObject({ closed: 1 });
  });

  test('nests', async () => {
    const thing = closing();
    await isolate(async () => {
      const outer = thing();
      expect((await isolate(thing)).closed).toBe(1);
      expect([outer.closed, thing() === outer]).toEqual([undefined, true]);
    });
  });

  test('sees an outer override with fakes of its own, and keeps an inner one inside', async () => {
    const [thing, other] = [multiton(Thing), multiton(Thing)];
    override(thing, () => ({ label: 'outer' }));
    const outer = thing();
    await isolate(async () => {
      expect([thing().label, thing() === outer]).toEqual(['outer', false]);
      override(other, () => ({ label: 'inner' }));
      expect((await isolate(other)).label).toBe('inner');
    });
    expect([thing() === outer, other().label]).toEqual([true, undefined]);
  });

  test('covers factories made inside it, global ones and those of other copies', async () => {
    const other = anotherCopy();
    const shared = multiton(Thing, { global: 'isolate.spec' });
    const outer = shared();
    const madeInside = await isolate(async () => {
      shared(1);
      const reloaded = other.multiton(Thing, { global: 'isolate.spec', max: 1 });
      expect([reloaded() === shared(), reloaded() === outer, shared.size]).toEqual([
        true,
        false,
        1,
      ]);
      const thing = closing();
      expect(await other.isolate(() => thing.size + shared.size)).toBe(0);
      return { thing, instance: thing() };
    });
    expect([madeInside.thing.size, madeInside.instance.closed]).toEqual([0, 1]);
  });

  test('leaves the outer pool and its options alone when a global factory is made inside', async () => {
    const outer = multiton(Thing, { global: 'isolate.spec options' });
    [1, 2].forEach((id) => outer(id));
    await isolate(async () => {
      multiton(Thing, { global: 'isolate.spec options', max: 1 });
      expect(await isolate(() => outer(1) && outer(2) && outer.size)).toBe(1);
    });
    outer(3);
    expect(outer.size).toBe(3);
  });

  test.each(['a fake', 'an instance'])(
    'marks %s that looks like data only inside',
    async (what) => {
      const config = { host: 'a' };
      const [db, settings] = [multiton(Thing), multiton(() => config)];
      const outer = db(config);
      const { promise: checked, resolve } = deferred<void>();
      const scope = isolate(async () => {
        if (what === 'a fake') override(settings, () => config);
        expect(db(settings()).args[0]).toBe(config);
        expect(await isolate(() => db(config) === db({ ...config }))).toBe(false);
        await checked;
      });
      expect(db(config)).toBe(outer);
      resolve();
      await scope;
      expect(db(config)).toBe(outer);
    },
  );

  test('disposes in the scope, whoever causes it', async () => {
    jest.useFakeTimers();
    const log = multiton(Thing);
    const thing = multiton(Thing, {
      idleMs: 100,
      dispose: () => log('dispose').missing(),
      onDisposeError: () => log('error'),
    });
    const { promise: evicted, resolve } = deferred<void>();
    const scope = isolate(() => thing() && evicted.then(() => log.size));
    jest.advanceTimersByTime(100);
    resolve();
    expect([await scope, log.size]).toEqual([2, 0]);
  });

  test('holds across jest.resetModules', async () => {
    const instance = await isolate(() => {
      jest.resetModules();
      const thing = require('multiton').multiton(Thing, {
        dispose: (it: Thing) => (it.closed = 1),
      });
      return thing();
    });
    expect(instance.closed).toBe(1);
  });

  test('waits for a build and a lease that are still open', async () => {
    const dispose = jest.fn();
    const thing = multiton(Thing, { dispose, multitonNew: () => flush().then(() => new Thing()) });
    await isolate(() => void thing.acquire().then(({ release }) => flush().then(release)));
    expect(dispose).toHaveBeenCalledTimes(1);
  });

  test('works under fake timers, and leaves no timer', async () => {
    jest.useFakeTimers();
    const thing = multiton(Thing, { idleMs: 100 });
    await isolate(() => {
      thing(1);
      jest.advanceTimersByTime(100);
      expect([thing.size, thing(2).args]).toEqual([0, [2]]);
    });
    expect(jest.getTimerCount()).toBe(0);
  });

  test("gives a serializer the scope's instances", async () => {
    const thing = multiton(Thing);
    const { dump, load } = serializer({ thing });
    const outer = thing(1);
    const text = dump(outer);
    await isolate(() => {
      expect([load(text) === thing(1), thing(1) === outer]).toEqual([true, false]);
      expectRefusal(() => dump(outer), 'NOT_SERIALIZABLE');
    });
  });

  test('lets a dispose use other factories, and drains those too', async () => {
    const log = closing();
    let logger: Thing | undefined;
    await isolate(multiton(Thing, { dispose: () => flush().then(() => (logger = log())) }));
    expect([logger!.closed, log.size]).toEqual([1, 0]);
  });

  test("reports a failed disposal, and logs it if the work's own failure comes first", async () => {
    const log = jest.spyOn(console, 'error').mockImplementation(() => {});
    const thing = multiton(Thing, { dispose: () => Promise.reject('stuck') });
    await expect(isolate(thing)).rejects.toMatchObject({ errors: ['stuck'] });
    await expect(isolate(() => thing() && Promise.reject('failed'))).rejects.toBe('failed');
    expect(log.mock.calls).toMatchObject([[{ errors: ['stuck'] }]]);
  });

  test('keeps nothing once it has ended', async () => {
    const thing = multiton(Thing);
    const ref = await isolate(() => new WeakRef(thing()));
    await collect();
    expect(ref.deref()).toBeUndefined();
  });

  test('refuses anything but a function', async () => {
    await expect(isolate(Promise.resolve() as any)).rejects.toMatchObject({
      code: 'ERR_MULTITON_INVALID_ARGUMENT',
    });
  });

  describe('work that outlives it', () => {
    async function afterItsScope(work: () => unknown, before = () => {}) {
      const ended = deferred<void>();
      let late!: Promise<unknown>;
      await isolate(() => {
        before();
        late = ended.promise.then(work);
      });
      ended.resolve();
      return late;
    }

    const thing = closing();
    const { load, dump } = serializer({ thing });

    test.each<[string, (text: string) => unknown]>([
      ['a call', () => thing('real')],
      ['a lease', () => thing.acquire('real')],
      ['a load', (text) => load(text)],
      ['an override', () => override(thing, () => ({}))],
    ])('gets a clear error for %s, and never the real pool', async (_, work) => {
      const text = dump(thing('real'));
      for (const before of [() => {}, () => void override(thing, () => ({}))]) {
        await expect(afterItsScope(() => work(text), before)).rejects.toMatchObject({
          code: 'ERR_MULTITON_SCOPE_ENDED',
          message: expect.stringContaining('multiton(Thing)'),
        });
      }
    });

    test('may still remove and look, harmlessly', async () => {
      const real = thing('real');
      const outcome = await afterItsScope(() => [thing.discard(real), thing.peek('real')]);
      expect([outcome, thing.size]).toEqual([[false, undefined], 1]);
    });

    test('may open a scope of its own', async () => {
      expect(await afterItsScope(() => isolate(thing))).toMatchObject({ closed: 1 });
    });
  });
});
