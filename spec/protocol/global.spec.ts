import { byRef, multiton } from 'multiton';
import { collect } from '../support/gc';
import { anotherCopy, manualBuilder, Thing } from '../support/helpers';

const other = anotherCopy();
let count = 0;
let name: string;
beforeEach(() => (name = `global.spec ${++count}`));
afterEach(() => jest.useRealTimers());

/** What evaluating one module twice gives: two classes, on two copies of the library. */
function evaluateTwice(options: object = {}, newerOptions = options) {
  return [
    multiton(class Old extends Thing {}, { global: name, ...options }),
    other.multiton(class New extends Thing {}, { global: name, ...newerOptions }),
  ];
}

test('the second copy really is another', () => {
  expect(other.multiton).not.toBe(multiton);
});

test('one name gives one pool across copies, and other names do not', () => {
  const [old, fresh] = evaluateTwice();
  const config = () => ({ at: new Date(0), tags: new Set(['a']) });
  const instance = old(config());
  expect(fresh(config())).toBe(instance);
  expect(fresh('a')).toBe(old('a'));
  expect(fresh.argsOf(instance)).toEqual([config()]);
  expect(multiton(Thing, { global: `${name}!` }).size).toBe(0);
  expect([fresh.discard(instance), old.size]).toEqual([true, 1]);
});

test("a new build uses the calling factory's class and builder", () => {
  const [old, fresh] = evaluateTwice();
  const built = multiton(Thing, { global: name, multitonNew: (id: number) => new Thing(-id) });
  expect([old(1), fresh(2)].map((it) => it.constructor.name)).toEqual(['Old', 'New']);
  expect(built(3).args).toEqual([-3]);
});

test('byRef marks and identity keys hold across copies', () => {
  const [old, fresh] = evaluateTwice();
  for (const mark of [byRef, other.byRef]) {
    const store = mark(new Map());
    const instance = old(store);
    store.set('edited', true);
    expect(fresh(store)).toBe(instance);
    expect(other.multiton(Thing)(store).args[0]).toBe(store);
  }
  const [callback, first, second] = [() => {}, Symbol('same'), Symbol('same')];
  expect(fresh({ callback, [first]: 1, [second]: 2 })).toBe(
    old({ [second]: 2, [first]: 1, callback }),
  );
  expect(fresh({ callback: () => {} })).not.toBe(old({ callback }));
});

test('a factory of one copy is a factory to the other', () => {
  const thing = multiton(Thing);
  expect(other.multiton(thing)).toBe(thing);
});

test('a pending build and a lease are shared', async () => {
  const { builds, multitonNew } = manualBuilder();
  const dispose = jest.fn();
  const [old, fresh] = evaluateTwice({ multitonNew, dispose });
  const calls = Promise.all([old(), fresh.acquire()]);
  builds[0].finish();
  const [instance, lease] = await calls;
  old.clear();
  expect([lease.instance === instance, dispose.mock.calls.length]).toEqual([true, 0]);
  lease.release();
  expect(dispose).toHaveBeenCalledTimes(1);
});

test('extend and clone do not inherit the name', () => {
  const thing = multiton(Thing, { global: name });
  thing();
  expect([thing.clone().size, thing.extend(class extends Thing {}).size]).toEqual([0, 0]);
  expect(thing.clone({ global: name }).size).toBe(1);
});

test('a refused factory leaves the pool as it was', () => {
  const thing = multiton(Thing, { global: name });
  [1, 2].forEach((id) => thing(id));
  expect(() => multiton(Thing, { global: name, max: 1, weak: true, dispose() {} })).toThrow('weak');
  expect(thing.size).toBe(2);
});

describe("the newest factory's lifetime options apply to the entries that are there", () => {
  const reload = (options: object) => other.multiton(Thing, { global: name, ...options });

  test('max and dispose, sparing a leased entry', () => {
    const [oldDispose, dispose] = [jest.fn(), jest.fn()];
    const old = multiton(Thing, { global: name, dispose: oldDispose });
    using lease = old.acquire(1);
    const [second, third] = [old(2), old(3)];
    reload({ max: 2, dispose });
    expect([...old]).toEqual([lease.instance, third]);
    expect([oldDispose.mock.calls, dispose.mock.calls]).toEqual([[], [[second, 'evict']]]);
  });

  test('a first dispose, once for an instance that two keys share', () => {
    const instance = new Thing();
    const old = multiton<(key: string) => Thing>(() => instance, { global: name });
    old('a');
    old('b');
    const dispose = jest.fn();
    reload({ dispose }).clear();
    expect(dispose.mock.calls).toEqual([[instance, 'clear']]);
  });

  test('no limits any longer', () => {
    jest.useFakeTimers();
    const [old] = evaluateTwice({ max: 1, idleMs: 10 }, {});
    [1, 2].forEach((id) => old(id));
    jest.advanceTimersByTime(100);
    expect(old.size).toBe(2);
  });

  test.each([{}, { idleMs: 1000 }, { max: 5 }])('an idleMs, after %p', (options) => {
    jest.useFakeTimers();
    const old = multiton(Thing, { global: name, ...options });
    old();
    reload({ idleMs: 100 });
    jest.advanceTimersByTime(99);
    expect(old.size).toBe(1);
    jest.advanceTimersByTime(1);
    expect(old.size).toBe(0);
  });

  test('another max, counting each entry once', () => {
    const old = multiton(Thing, { global: name, max: 5 });
    [1, 2, 3].forEach((id) => old(id));
    expect([reload({ max: 4 }).size, reload({ max: 2 }).size]).toEqual([3, 2]);
  });

  test('another idleMs, keeping the time that has been counted', () => {
    jest.useFakeTimers();
    const old = multiton(Thing, { global: name, idleMs: 1000 });
    old();
    jest.advanceTimersByTime(60);
    reload({ idleMs: 100 });
    expect([39, 1].map((ms) => (jest.advanceTimersByTime(ms), old.size))).toEqual([1, 0]);
  });

  test('every limit at once', () => {
    jest.useFakeTimers();
    const old = multiton(Thing, { global: name });
    const instance = old();
    reload({ weak: true, max: 1, idleMs: 10, maxAgeMs: 100 });
    expect([99, 1].map((ms) => (jest.advanceTimersByTime(ms), old.peek()))).toEqual([
      instance,
      undefined,
    ]);
  });

  test('strong again, after an instance has been collected', async () => {
    const old = multiton(Thing, { global: name, weak: true });
    old(1);
    await collect();
    expect(reload({})(1).args).toEqual([1]);
  });

  test('weak, and strong again', async () => {
    const old = multiton(Thing, { global: name });
    const kept = [old(1)];
    old(2);
    reload({ weak: true });
    await collect();
    expect(old.size).toBe(1);
    reload({});
    kept.pop();
    await collect();
    expect(old.has(1)).toBe(true);
  });
});
