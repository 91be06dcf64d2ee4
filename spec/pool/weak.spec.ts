import { multiton } from 'multiton';
import { collect } from '../support/gc';
import { idsIn, manualBuilder, runNode, runScript, Thing } from '../support/helpers';

// No spec may depend on a finalizer, so here one runs only when a spec calls it.
const finalizers = new Map<unknown, () => void>();
const { FinalizationRegistry } = globalThis;
beforeEach(() => {
  finalizers.clear();
  globalThis.FinalizationRegistry = function (callback: (held: unknown) => void) {
    const register = (_: object, held: unknown, token: object) =>
      finalizers.set(token, () => callback(held));
    return { register, unregister: (token: object) => finalizers.delete(token) };
  } as any;
});
afterEach(() => {
  globalThis.FinalizationRegistry = FinalizationRegistry;
  jest.useRealTimers();
});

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
    const late = [...finalizers.values()];
    await collect();
    const fresh = thing(key);
    late.forEach((finalize) => finalize());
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

test.each<[string, (thing: any) => unknown]>([
  ['a finalizer', () => finalizers.forEach((finalize) => finalize())],
  ['hits', (thing) => Array.from({ length: 20 }, () => thing('kept'))],
  ['misses', (thing) => Array.from({ length: 20 }, (_, id) => thing(id))],
  ['lookups', (thing) => Array.from({ length: 20 }, (_, id) => thing.has(id))],
])('collected entries free their arguments through %s', async (way, act) => {
  const thing = multiton(Thing, { weak: true });
  const kept = way === 'hits' && thing('kept');
  const tokens = Array.from({ length: 100 }, () => new WeakRef(thing(() => {}).args[0]));
  await collect();
  act(thing);
  await collect();
  expect(tokens.filter((token) => token.deref())).toEqual([]);
  expect(thing.peek('kept')).toBe(kept || undefined);
});

test('hits look at other entries ever more rarely, since a look keeps them from the collector', () => {
  const thing = multiton(Thing, { weak: true });
  const [, other] = [thing('hot'), thing('other')];
  const deref = jest.spyOn(WeakRef.prototype, 'deref');
  for (let call = 0; call < 4000; call++) thing('hot');
  const looks = deref.mock.results.filter(({ value }) => value === other).length;
  deref.mockRestore();
  expect(looks).toBeGreaterThan(5);
  expect(looks).toBeLessThan(20);
});

test('stays bounded in a process whose finalizers have stalled', () => {
  expect(runScript('stalled-finalizers.mjs', '--expose-gc')).toBeLessThanOrEqual(1000);
});

test.each([{ max: Infinity }, { idleMs: Infinity }, { maxAgeMs: 1e9, dispose: false }])(
  'with %p, it holds nothing strongly',
  async (options) => {
    const thing = multiton(Thing, { weak: true, ...options });
    thing();
    await collect();
    expect(thing.has()).toBe(false);
  },
);

test('importing needs neither FinalizationRegistry nor WeakRef, and only weak needs WeakRef', () => {
  const script = (missing: string) => `
    for (const name of '${missing}'.split(' ')) delete globalThis[name];
    const { multiton } = require('multiton');
    const thing = multiton(class {}, { max: 1, idleMs: 10, dispose() {} });
    const codeOf = async (work) => work();
    Promise.all(
      [() => thing({}) === thing({}), () => !!multiton(class {}, { weak: true })(), require('multiton/testing').resetAll]
        .map((work) => codeOf(work).catch(({ code }) => code)),
    ).then((outcomes) => console.log(outcomes.join()));`;
  expect(runNode('--eval', script('FinalizationRegistry'))).toBe('true,true,\n');
  expect(runNode('--eval', script('FinalizationRegistry WeakRef'))).toBe(
    'true,ERR_MULTITON_INVALID_OPTION,ERR_MULTITON_NO_WEAK_REF\n',
  );
});
