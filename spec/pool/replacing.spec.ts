import { currentBuild, multiton, serializer } from 'multiton';
import { isolate, override } from 'multiton/testing';
import {
  expectRefusal,
  flush,
  hasSettled,
  manualBuilder,
  runNode,
  Thing,
} from '../support/helpers';
import { unreliableTimers, type Timers } from '../support/timers';

let timers: Timers;
beforeEach(() => void (timers = unreliableTimers()));
afterEach(() => jest.useRealTimers());

describe('maxAgeMs', () => {
  test('removes an entry however busy it is, and lets its lease finish', () => {
    const dispose = jest.fn();
    const thing = multiton(Thing, { maxAgeMs: 100, dispose });
    const lease = thing.acquire();
    timers.pass(99);
    expect(thing()).toBe(lease.instance);
    timers.pass(1);
    expect([thing() === lease.instance, dispose.mock.calls]).toEqual([false, []]);
    lease.release();
    expect(dispose.mock.calls).toEqual([[lease.instance, 'evict']]);
  });

  test('counts from the end of the build', async () => {
    const { builds, multitonNew } = manualBuilder();
    const thing = multiton(multitonNew, { maxAgeMs: 100 });
    const call = thing();
    timers.pass(500);
    builds[0].finish();
    await call;
    expect([99, 1].map((ms) => (timers.pass(ms), thing.size))).toEqual([1, 0]);
  });

  test('also ends a weak entry that is still in use', () => {
    const thing = multiton(Thing, { maxAgeMs: 100, weak: true });
    const old = thing();
    timers.freeze(100);
    expect(thing()).not.toBe(old);
  });

  test('of a newer global factory keeps the ages that were counted', () => {
    const make = (options: object) => multiton(Thing, { global: 'replacing.spec age', ...options });
    const thing = make({});
    thing(1);
    timers.pass(1000);
    make({ maxAgeMs: 500 });
    timers.pass(60);
    thing(2);
    make({ maxAgeMs: 100 });
    expect([39, 1, 59, 1].map((ms) => (timers.pass(ms), thing.size))).toEqual([2, 1, 1, 0]);
  });
});

describe('isAlive', () => {
  test('is asked only before an instance is handed out again', async () => {
    const isAlive = jest.fn(() => 1);
    const thing = multiton(async () => new Thing(), { isAlive });
    const [instance] = await Promise.all([thing(), thing()]);
    expect([thing.has(), thing.peek(), [...thing], isAlive.mock.calls]).toEqual([
      true,
      instance,
      [instance],
      [],
    ]);
    await Promise.all([thing(), thing.acquire()]);
    expect(isAlive.mock.calls).toEqual([[instance], [instance]]);
  });

  test('on a falsy answer evicts, and that call builds', () => {
    const dispose = jest.fn();
    const thing = multiton(Thing, { isAlive: () => undefined, dispose });
    const { dump, load } = serializer({ thing });
    const first = thing({ id: 1 });
    expect([load(dump(first)) === first, thing.size]).toEqual([false, 1]);
    expect(dispose.mock.calls).toEqual([[first, 'evict']]);
  });

  test('gives no twin if the disposal has built a replacement', () => {
    let replacement;
    const thing = multiton(Thing, {
      isAlive: () => false,
      dispose: (): unknown => (replacement = thing()),
    });
    thing();
    expect(thing()).toBe(replacement);
  });

  test('changes nothing when it throws, or gives a promise', () => {
    const thing = multiton(Thing, { isAlive: (it) => it.check() });
    const instance = thing();
    const before = thing.stats();
    expect(thing).toThrow('check');
    instance.check = async () => false;
    expectRefusal(thing.acquire, 'INVALID_OPTION', 'isAlive gave a promise');
    expect([thing.peek() === instance, thing.stats()]).toEqual([true, before]);
  });

  test('applies inside isolate, and not to fakes', async () => {
    const thing = multiton(Thing, { isAlive: () => false });
    await isolate(() => {
      expect(thing()).not.toBe(thing());
      override(thing, () => ({}));
      expect(thing()).toBe(thing());
    });
  });
});

describe('buildTimeoutMs', () => {
  const TIMEOUT = {
    code: 'ERR_MULTITON_BUILD_TIMEOUT',
    name: 'RangeError',
    message: expect.stringContaining('100 ms'),
  };

  function slow(options: object = {}) {
    const { builds, multitonNew } = manualBuilder();
    const signals: AbortSignal[] = [];
    const dispose = jest.fn();
    const build = (...args: unknown[]) => (
      signals.push(currentBuild().signal),
      multitonNew(...args)
    );
    return {
      builds,
      signals,
      dispose,
      thing: multiton(build, { buildTimeoutMs: 100, dispose, ...options }),
    };
  }

  test('rejects every caller, aborts the signal, and frees the key', async () => {
    const { thing, builds, signals } = slow();
    const calls = Promise.allSettled([thing(), thing(), thing.acquire()]);
    timers.pass(99);
    expect([await hasSettled(calls), signals[0].aborted]).toEqual([false, false]);
    timers.pass(1);
    expect(await calls).toMatchObject([1, 2, 3].map(() => ({ reason: TIMEOUT })));
    expect(signals[0].reason).toMatchObject(TIMEOUT);
    const retry = thing();
    builds[1].finish();
    expect([await retry, jest.getTimerCount()]).toEqual([builds[1].instance, 0]);
    timers.pass(1000);
    expect(signals[1].aborted).toBe(false);
  });

  test.each<[string, (world: ReturnType<typeof slow>) => unknown]>([
    ['a call', ({ thing }) => void thing()],
    ['a drain', ({ thing }) => thing.drain()],
    ['the end of the build', ({ builds }) => builds[0].finish()],
  ])('needs no timer, but only %s', async (_, act) => {
    const world = slow();
    const call = world.thing().catch((error) => error);
    timers.lose();
    timers.pass(100);
    await act(world);
    expect(await call).toMatchObject(TIMEOUT);
  });

  test.each<[string, (thing: any) => Promise<unknown>]>([
    ['a call that joins', (thing) => thing()],
    ['a drain', (thing) => thing.drain()],
    ['a close', (thing) => thing.close()],
  ])('sets a lost timer again for %s', async (_, wait) => {
    const { thing } = slow();
    thing().catch(() => {});
    timers.lose();
    timers.pass(40);
    const waiting = wait(thing);
    expect(await hasSettled(waiting)).toBe(false);
    timers.pass(60);
    expect(await hasSettled(waiting)).toBe(true);
  });

  test('ends the wait of a drain, also for a build that was deleted', async () => {
    const { thing } = slow();
    const call = thing().catch((error) => error);
    thing.delete();
    const drained = thing.drain();
    timers.pass(100);
    expect([await drained, await call]).toMatchObject([undefined, TIMEOUT]);
  });

  test('disposes an instance that still comes, and ignores a failure', async () => {
    const { thing, builds, dispose } = slow();
    const calls = Promise.allSettled([thing(1), thing(2)]);
    timers.pass(100);
    await calls;
    const replacement = thing(1);
    builds[2].finish();
    builds[0].finish();
    builds[1].fail(new Error('late'));
    await flush();
    expect(dispose.mock.calls).toEqual([[builds[0].instance, 'delete']]);
    expect([thing.peek(1) === (await replacement), thing.stats().failures]).toEqual([true, 2]);
  });

  test('leaves a late instance alone that is pooled or disposed under another key', async () => {
    const { builds, multitonNew } = manualBuilder();
    const [only, dispose] = [new Thing(), jest.fn()];
    const thing = multiton((id: number) => multitonNew(id).then(() => only), {
      buildTimeoutMs: 100,
      dispose,
    });
    const calls = Promise.allSettled([thing(0), thing(1)]);
    timers.pass(100);
    await calls;
    void thing(2);
    builds[2].finish();
    builds[0].finish();
    await flush();
    expect(dispose).not.toHaveBeenCalled();
    thing.clear();
    builds[1].finish();
    await flush();
    expect([dispose.mock.calls.length, builds.length]).toEqual([1, 3]);
  });

  test('of a newer global factory applies to a build that is pending', async () => {
    const global = 'replacing.spec timeout';
    const call = slow({ global, buildTimeoutMs: Infinity }).thing();
    timers.pass(500);
    const { thing } = slow({ global });
    timers.pass(99);
    slow({ global });
    expect(thing.size).toBe(1);
    timers.pass(1);
    await expect(call).rejects.toMatchObject(TIMEOUT);
  });

  test('keeps the process alive for the rejection, and no longer than the build', () => {
    const script = `
      const { multiton } = require('multiton');
      multiton(async () => ({}), { buildTimeoutMs: 3_600_000, maxAgeMs: 3_600_000 })();
      multiton(() => new Promise(() => {}), { buildTimeoutMs: 10 })().catch(({ code }) => console.log(code));`;
    expect(runNode('--eval', script).trim()).toBe(TIMEOUT.code);
  });
});

test('these options are inherited, and Infinity or false turns each off', async () => {
  class Sub extends Thing {}
  const parent = multiton(Thing, { maxAgeMs: 100, buildTimeoutMs: 100, isAlive: () => false });
  const child = parent.extend(Sub);
  expect(child()).not.toBe(child());
  child.clear();
  const plain = parent.clone({ maxAgeMs: Infinity, buildTimeoutMs: Infinity, isAlive: false });
  void plain.clone({ multitonNew: manualBuilder().multitonNew })();
  expect([plain() === plain(), jest.getTimerCount()]).toEqual([true, 0]);
});
