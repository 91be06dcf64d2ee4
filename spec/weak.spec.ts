import { multiton } from 'multiton';
import { collect, collectOnly } from './support/gc';
import { idsIn, manualBuilder, Thing } from './support/helpers';

afterEach(() => jest.useRealTimers());

test('holds an instance only while someone else does', async () => {
  const thing = multiton(Thing, { weak: true });
  const kept = thing({ id: 1 });
  thing(2);
  await collect();
  expect([thing.size, thing.has(2), thing.argsOf(kept)]).toEqual([1, false, [{ id: 1 }]]);
  expect(thing({ id: 1 })).toBe(kept);
  expect(thing.discard(kept)).toBe(true);
});

test('lets go again after a hit', async () => {
  const thing = multiton(Thing, { weak: true });
  expect(thing() === thing()).toBe(true);
  await collect();
  expect(thing.size).toBe(0);
});

test.each([[1], [{ id: 1 }]])(
  'an old finalizer leaves the replacement of %p alone',
  async (key) => {
    const thing = multiton(Thing, { weak: true });
    thing(key);
    await collectOnly();
    expect([...thing]).toEqual([]);
    const fresh = thing(key);
    await collect();
    expect(thing.peek(key)).toBe(fresh);
    expect(thing.size).toBe(1);
  },
);

test('the collection of a deleted instance leaves its replacement alone', async () => {
  const thing = multiton(Thing, { weak: true });
  const old = new WeakRef(thing());
  thing.delete();
  const fresh = thing();
  await collect();
  expect([old.deref(), thing.peek() === fresh]).toEqual([undefined, true]);
});

test('with max, the newest are held strongly, and an evicted one in use gets no twin', async () => {
  const thing = multiton(Thing, { weak: true, max: 2 });
  const kept = thing(1);
  [2, 3, 4].forEach((id) => thing(id));
  await collect();
  expect(idsIn(thing)).toEqual([1, 3, 4]);
  expect(thing(1)).toBe(kept);
  await collect();
  expect(idsIn(thing)).toEqual([1, 4]);
});

test('with idleMs, an entry is held strongly until it is idle', async () => {
  jest.useFakeTimers();
  const thing = multiton(Thing, { weak: true, idleMs: 100 });
  const kept = thing(1);
  thing(2);
  await collect();
  expect(thing.size).toBe(2);
  jest.advanceTimersByTime(100);
  await collect();
  expect(idsIn(thing)).toEqual([1]);
  expect(thing(1)).toBe(kept);
});

test('an async entry stays while pending, keeps giving promises, and is then let go', async () => {
  const thing = multiton(Thing, { weak: true, multitonNew: async (id: number) => new Thing(id) });
  const kept = await thing(1);
  await thing(2);
  await collect();
  expect(thing.size).toBe(1);
  await expect(thing(1)).resolves.toBe(kept);
  await expect(thing.acquire(1)).resolves.toMatchObject({ instance: kept });

  const { builds, multitonNew } = manualBuilder();
  const slow = thing.clone({ multitonNew });
  void slow();
  await collect();
  void slow();
  expect(builds).toHaveLength(1);
});

test('a lease holds strongly, also of an entry that was weak', async () => {
  const thing = multiton(Thing, { weak: true });
  thing();
  const { release } = thing.acquire();
  await collect();
  expect(thing.size).toBe(1);
  release();
  await collect();
  expect(thing.size).toBe(0);
});

test('a collected entry frees its arguments', async () => {
  const thing = multiton(Thing, { weak: true });
  const token = new WeakRef(thing(() => {}).args[0]);
  await collect();
  expect([token.deref(), thing.size]).toEqual([undefined, 0]);
});
