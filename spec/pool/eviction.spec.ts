import { currentBuild, multiton } from 'multiton';
import { flush, idsIn, manualBuilder, runNode, Thing } from '../support/helpers';

const close = (thing: Thing) => (thing.isClosed = true);

describe('max', () => {
  test('evicts the least recently used', () => {
    const dispose = jest.fn();
    const thing = multiton(Thing, { max: 2, dispose });
    const [, second] = [thing(1), thing({ id: 2 }), thing(1), thing(3)];
    expect(idsIn(thing)).toEqual([1, 3]);
    expect(dispose.mock.calls).toEqual([[second, 'evict']]);
  });

  test('does not count looking as a use', () => {
    const thing = multiton(Thing, { max: 2 });
    const [first] = [thing(1), thing(2)];
    expect([thing.has(1), thing.peek(1), thing.argsOf(first)]).toEqual([true, first, [1]]);
    thing(3);
    expect(idsIn(thing)).toEqual([2, 3]);
  });

  test('makes no room for a call that is refused, or whose builder throws', () => {
    const thing = multiton(Thing, { max: 1, multitonNew: (id: any) => new Thing(id.toFixed()) });
    thing(1);
    expect(() => thing(null)).toThrow('toFixed');
    expect(() => thing(new Array(2e6))).toThrow('1,000,000');
    expect(thing.has(1)).toBe(true);
  });

  test('makes room when a build succeeds, and not before', async () => {
    const { builds, multitonNew } = manualBuilder();
    const thing = multiton(Thing, { max: 1, multitonNew });
    const first = thing(1);
    builds[0].finish();
    await first;
    const second = thing(2);
    expect([thing.has(1), thing.has(2)]).toEqual([true, true]);
    builds[1].finish();
    await second;
    expect([thing.has(1), thing.has(2)]).toEqual([false, true]);
  });

  test('evicts nothing for builds that fail or hang', async () => {
    const dispose = jest.fn();
    const multitonNew = (name: string) =>
      name.startsWith('healthy')
        ? Promise.resolve(new Thing(name))
        : new Promise<Thing>((_, reject) => name.startsWith('unknown') && reject(new Error(name)));
    const thing = multiton(Thing, { max: 3, multitonNew, dispose });
    const healthy = await Promise.all([1, 2, 3].map((id) => thing(`healthy ${id}`)));
    [1, 2, 3].forEach((id) => void thing(`hanging ${id}`));
    await Promise.allSettled([1, 2, 3].map((id) => thing(`unknown ${id}`)));
    await flush();
    expect([[...thing], dispose.mock.calls]).toEqual([healthy, []]);
  });

  test.each([
    [0, 1, 2],
    [2, 1, 0],
    [1, 2, 0],
  ])('gives each of three builds at once a live instance (%p, %p, %p)', async (...order) => {
    const { builds, multitonNew } = manualBuilder();
    const thing = multiton(Thing, { max: 1, multitonNew, dispose: close });
    const wasClosed = [1, 1, 2, 3].map(async (id) => (await thing(id)).isClosed);
    expect(thing.size).toBe(3);
    for (const index of order) builds[index].finish();
    expect(await Promise.all(wasClosed)).not.toContain(true);
    await flush();
    expect([thing.size, builds.filter(({ instance }) => instance.isClosed).length]).toEqual([1, 2]);
  });

  test('gives an async hit a live instance, though the next call evicts it', async () => {
    const multitonNew = async (id: number) => new Thing(id);
    const thing = multiton(Thing, { max: 1, multitonNew, dispose: close });
    const instance = await thing(1);
    await flush();
    const wasClosed = thing(1).then(({ isClosed }) => isClosed);
    void thing(2);
    expect(await wasClosed).toBeUndefined();
    await flush();
    expect(instance.isClosed).toBe(true);
  });

  test('spares a new instance when every other entry is leased', () => {
    const thing = multiton(Thing, { max: 1, dispose: close });
    using lease = thing.acquire(1);
    const second = thing(2);
    expect([second.isClosed, lease.instance.isClosed]).toEqual([undefined, undefined]);
    thing(3);
    expect([second.isClosed, idsIn(thing)]).toEqual([true, [1, 3]]);
  });

  test('spares a new instance from a dispose that builds, and then holds again', () => {
    let isRefilling = true;
    const thing = multiton(Thing, {
      max: 1,
      dispose(instance): void {
        close(instance);
        if (isRefilling) thing(Symbol());
      },
    });
    for (let id = 0; id < 5; id++) expect(thing(id).isClosed).toBeUndefined();
    isRefilling = false;
    thing('last');
    expect(idsIn(thing)).toEqual(['last']);
  });

  test('holds when a constructor asks for other keys', () => {
    const thing = multiton(Thing, {
      max: 2,
      multitonNew: (id: number): Thing => new Thing(id, id > 0 && thing(id - 1)),
    });
    thing(5);
    expect(idsIn(thing)).toEqual([4, 5]);
  });

  test('is inherited, and Infinity turns it off', () => {
    const parent = multiton(Thing, { max: 1 });
    const sizes = [parent.clone(), parent.clone({ max: Infinity })].map((thing) => {
      [1, 2, 3].forEach((id) => thing(id));
      return thing.size;
    });
    expect(sizes).toEqual([1, 3]);
  });
});

describe('idleMs', () => {
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => jest.useRealTimers());

  test('evicts each entry when it has been unused for that long', () => {
    const dispose = jest.fn();
    const thing = multiton(Thing, { idleMs: 100, dispose });
    const [first, second] = [thing(1), thing(2)];
    jest.advanceTimersByTime(60);
    thing(1);
    thing.peek(2);
    jest.advanceTimersByTime(39);
    expect(thing.size).toBe(2);
    jest.advanceTimersByTime(1);
    expect(dispose.mock.calls).toEqual([[second, 'idle']]);
    jest.advanceTimersByTime(59);
    expect(thing.peek(1)).toBe(first);
    jest.advanceTimersByTime(1);
    expect([thing.size, jest.getTimerCount()]).toEqual([0, 0]);
  });

  test('keeps one timer, and a hit does not touch it', () => {
    const thing = multiton(Thing, { idleMs: 100 });
    thing(0);
    const spies = [jest.spyOn(globalThis, 'setTimeout'), jest.spyOn(globalThis, 'clearTimeout')];
    for (let call = 0; call < 1000; call++) thing(call % 10);
    expect([jest.getTimerCount(), ...spies.map((spy) => spy.mock.calls.length)]).toEqual([1, 0, 0]);
    jest.restoreAllMocks();
    thing.clear();
    expect(jest.getTimerCount()).toBe(0);
  });

  test("leaves a replacement alone at the old entry's deadline", () => {
    const thing = multiton(Thing, { idleMs: 100 });
    thing('keeps the timer running');
    thing('a');
    jest.advanceTimersByTime(90);
    thing.delete('a');
    const fresh = thing('a');
    jest.advanceTimersByTime(99);
    expect([...thing]).toEqual([fresh]);
    jest.advanceTimersByTime(1);
    expect(thing.size).toBe(0);
  });

  test('counts from the end of a lease', () => {
    const thing = multiton(Thing, { idleMs: 100 });
    const lease = thing.acquire();
    jest.advanceTimersByTime(1050);
    lease.release();
    jest.advanceTimersByTime(99);
    expect(thing.size).toBe(1);
    jest.advanceTimersByTime(1);
    expect(thing.size).toBe(0);
  });

  test('counts from the end of a build', async () => {
    const { builds, multitonNew } = manualBuilder();
    const thing = multiton(Thing, { idleMs: 100, multitonNew });
    const call = thing();
    jest.advanceTimersByTime(1050);
    builds[0].finish();
    await call;
    jest.advanceTimersByTime(99);
    expect(thing.size).toBe(1);
    jest.advanceTimersByTime(1);
    expect(thing.size).toBe(0);
  });

  test.each([0.5, 2 ** 31, 2 ** 33 + 5])('works for %p', (idleMs) => {
    const thing = multiton(Thing, { idleMs });
    thing();
    jest.advanceTimersByTime(Math.ceil(idleMs) - 1);
    expect(thing.size).toBe(1);
    jest.advanceTimersByTime(1);
    expect(thing.size).toBe(0);
  });

  test('of Infinity sets no timer', () => {
    const thing = multiton(Thing, { idleMs: Infinity });
    thing();
    expect([jest.getTimerCount(), thing.size]).toEqual([0, 1]);
  });

  test.each([-1e9, 1e9])('survives a change of the system clock by %p ms', (jump) => {
    const thing = multiton(Thing, { idleMs: 100 });
    thing(1);
    jest.setSystemTime(Date.now() + jump);
    thing(2);
    jest.advanceTimersByTime(99);
    expect(thing.size).toBe(2);
    jest.advanceTimersByTime(101);
    expect(thing.size).toBe(0);
  });

  test('follows fake timers that are installed after the factory is made', () => {
    jest.useRealTimers();
    const thing = multiton(Thing, { idleMs: 100 });
    jest.useFakeTimers({ doNotFake: ['performance'] });
    thing();
    jest.advanceTimersByTime(100);
    expect(thing.size).toBe(0);
  });

  test('gives a full term to what a dispose builds', () => {
    const thing = multiton(Thing, {
      idleMs: 100,
      dispose: ({ args }): unknown => args[0] === 1 && thing(3),
    });
    thing(1);
    jest.advanceTimersByTime(50);
    thing(2);
    jest.advanceTimersByTime(149);
    expect(idsIn(thing)).toEqual([3]);
    jest.advanceTimersByTime(1);
    expect(thing.size).toBe(0);
  });

  test('works beside max', () => {
    const reasons: string[] = [];
    const thing = multiton(Thing, { idleMs: 100, max: 1, dispose: (_, why) => reasons.push(why) });
    thing(1);
    thing(2);
    jest.advanceTimersByTime(100);
    expect(reasons).toEqual(['evict', 'idle']);
  });
});

test('a script with an idleMs of an hour exits at once', () => {
  const script = `
    const thing = require('multiton').multiton(Object, { idleMs: 3_600_000 });
    thing();
    process.on('exit', () => console.log(thing.size));`;
  expect(runNode('--eval', script).trim()).toBe('1');
});

test.each(['call', 'acquire'])(
  'a %s gets an open instance when its builder caught the failure of a nested build',
  (way) => {
    const node: any = multiton(
      (name: string) => {
        if (name === 'failing') currentBuild().use(node, 'third').missing();
        if (name === 'outer') expect(() => node('failing')).toThrow('missing');
        return new Thing(name);
      },
      { max: 1, dispose: (it) => (it.isClosed = true) },
    );
    node.acquire('leased');
    const instance = way === 'call' ? node('outer') : node.acquire('outer').instance;
    expect([instance.isClosed, node.has('outer'), node.has('third')]).toEqual([
      undefined,
      true,
      false,
    ]);
  },
);
