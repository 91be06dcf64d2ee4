import '../support/reset-timers';
import { multiton } from 'multiton';
import { collect } from '../support/gc';
import { anotherCopy, flush, Thing } from '../support/helpers';

const dispose = jest.fn();
const early = multiton(Thing, { dispose });
const earlyInstance = early();
const {
  isolate,
  override,
  resetAll,
}: typeof import('multiton/testing') = require('multiton/testing');

afterEach(() => jest.useRealTimers());

test('reaches a factory that was made before the module loaded', async () => {
  await resetAll();
  expect(dispose.mock.calls).toEqual([[earlyInstance, 'clear']]);
});

describe('as an afterEach hook', () => {
  const family = [
    early,
    early.clone(),
    early.extend(class extends Thing {}),
    anotherCopy().multiton(Thing, { global: 'reset-all.spec' }),
  ];
  afterEach(resetAll);

  test.each([1, 2])('gives test %i empty pools and no overrides', () => {
    expect(family.map(({ size }) => size)).toEqual([0, 0, 0, 0]);
    for (const factory of family) expect(factory()).toBeInstanceOf(Thing);
    override(early, () => ({}));
  });
});

test('reports failed disposals once the others have finished', async () => {
  const closed: Thing[] = [];
  const failing = multiton(Thing, { dispose: ({ args }) => Promise.reject(args[0]) });
  const slow = multiton(Thing, { dispose: (it) => flush().then(() => closed.push(it)) });
  const [, , instance] = [failing('first'), failing('second'), slow()];
  await expect(resetAll()).rejects.toMatchObject({
    code: 'ERR_MULTITON_DISPOSE_FAILED',
    errors: ['first', 'second'],
  });
  expect(closed).toEqual([instance]);
  await resetAll();
});

test('opens a closed factory, also when it rejects', async () => {
  const failing = multiton(Thing, { dispose: () => Promise.reject('stuck') });
  failing();
  await early.close();
  await expect(resetAll()).rejects.toMatchObject({ errors: ['stuck'] });
  expect(early()).toBeInstanceOf(Thing);
});

test('inside isolate, resets that scope alone', async () => {
  const outer = early();
  await isolate(async () => {
    early();
    override(early, () => ({}));
    await resetAll();
    expect([early.size, early() instanceof Thing]).toEqual([0, true]);
  });
  expect(early()).toBe(outer);
});

test('keeps no factory alive, nor its instances', async () => {
  const refs = (() => {
    const thing = multiton(Thing, { dispose() {} });
    override(thing, () => ({}))();
    return [new WeakRef(thing), new WeakRef(thing())];
  })();
  await collect();
  expect(refs.map((ref) => ref.deref())).toEqual([undefined, undefined]);
  await resetAll();
});

test('forgets the factories that have been collected', async () => {
  for (let count = 0; count < 500; count++) multiton(Thing);
  await collect();
  await resetAll();
  const deref = jest.spyOn(WeakRef.prototype, 'deref');
  await resetAll();
  const looks = deref.mock.calls.length;
  deref.mockRestore();
  expect(looks).toBeLessThan(500);
});

test.each([
  ['resetAll', (work: () => unknown) => (work(), resetAll())],
  ['isolate', (work: () => unknown) => isolate(work)],
])('%s ends a forgotten lease, and reports it', async (_, run) => {
  jest.useFakeTimers();
  const thing = multiton(Thing, { dispose: (it) => (it.isClosed = true) });
  let instance: Thing;
  const outcome = run(() => (instance = thing.acquire().instance)).catch((error) => error);
  await jest.advanceTimersByTimeAsync(1999);
  expect(instance!.isClosed).toBeUndefined();
  await jest.advanceTimersByTimeAsync(1);
  expect(await outcome).toMatchObject({
    code: 'ERR_MULTITON_LEAK',
    message: expect.stringContaining('multiton(Thing)'),
  });
  expect([instance!.isClosed, jest.getTimerCount()]).toEqual([true, 0]);
});

test('reports a dispose that keeps filling its pool', async () => {
  let isRefilling = true;
  const thing = multiton(Thing, { dispose: (): unknown => isRefilling && thing() });
  thing();
  await expect(resetAll()).rejects.toMatchObject({ code: 'ERR_MULTITON_LEAK' });
  isRefilling = false;
  await resetAll();
});
