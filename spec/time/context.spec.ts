import { AsyncLocalStorage } from 'node:async_hooks';
import { multiton } from 'multiton';
import { runScript, Thing } from '../support/helpers';
import { unreliableTimers } from '../support/timers';

afterEach(() => jest.useRealTimers());

test("what the pool keeps or starts runs in no request's context, and keeps none alive", () => {
  expect(runScript('context.mjs', '--expose-gc')).toEqual({
    isTracking: false,
    // Only `e` was removed on purpose.
    seen: { a: 'nobody', b: 'nobody', c: 'nobody', d: 'nobody', e: 'f' },
    alive: [],
    builtIn: ['g', 'h', 'i'],
    sizes: [1, 2],
  });
});

test('nor in its zone under zone.js, but for that of fakeAsync', () => {
  expect(runScript('zone.cjs')).toEqual({ tasks: [], disposedIn: ['<root>'], sizes: [1, 1, 0] });
});

test('an idle entry that a request comes across is not disposed in that request', () => {
  const timers = unreliableTimers();
  const storage = new AsyncLocalStorage();
  const seen: unknown[] = [];
  const thing = multiton(Thing, { idleMs: 100, dispose: () => seen.push(storage.getStore()) });
  storage.run('first', thing, 1);
  timers.freeze(100);
  storage.run('second', thing, 2);
  expect(seen).toEqual([undefined]);
});
