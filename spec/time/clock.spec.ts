import { multiton } from 'multiton';
import { idsIn, runNode, Thing } from '../support/helpers';
import { unreliableTimers, type Timers } from '../support/timers';

afterEach(() => {
  jest.restoreAllMocks();
  jest.useRealTimers();
});

/** A factory, and the ids that it has disposed. Reading those, unlike `size`, is not a call. */
function watched(options: object) {
  const disposed: unknown[] = [];
  const thing = multiton(Thing, { ...options, dispose: ({ args }) => disposed.push(args[0]) });
  return { thing, disposed };
}

describe.each(['idleMs', 'maxAgeMs'])('%s', (option) => {
  let timers: Timers;
  beforeEach(() => void (timers = unreliableTimers()));

  test('does not let the lateness of timers add up', () => {
    const { thing, disposed } = watched({ [option]: 200 });
    for (let id = 0; id < 200; id++) {
      thing(id);
      timers.pass(1);
    }
    // Ten turns of the loop that take 20 ms each.
    for (let turn = 1; turn <= 10; turn++) {
      timers.freeze(19);
      timers.pass(1);
      expect(disposed).toHaveLength(Math.min(20 * turn + 1, 200));
    }
  });

  test.each<[string, (thing: any) => unknown, unknown]>([
    ['a call', (thing) => thing(1).isOld, undefined],
    ['acquire', (thing) => thing.acquire(1).instance.isOld, undefined],
    ['has', (thing) => thing.has(1), false],
    ['peek', (thing) => thing.peek(1), undefined],
    ['size', (thing) => thing.size, 0],
    ['iteration', (thing) => [...thing], []],
  ])('gives %s nothing overdue after the thread was frozen', (_, ask, answer) => {
    const { thing, disposed } = watched({ [option]: 100 });
    thing(1).isOld = true;
    timers.freeze(100);
    expect([ask(thing), disposed]).toEqual([answer, [1]]);
  });

  test('evicts no sooner than that', () => {
    const { thing } = watched({ [option]: 100 });
    const first = thing(1);
    timers.freeze(99);
    expect(thing(1)).toBe(first);
  });

  test.each([0, 30])('sets a lost timer again at the next build, %i ms later', (ms) => {
    const { thing, disposed } = watched({ [option]: 100 });
    thing(1);
    timers.lose();
    timers.pass(ms);
    thing(2);
    timers.pass(99 - ms);
    expect(disposed).toEqual([]);
    timers.pass(1 + ms);
    expect(disposed).toEqual([1, 2]);
  });

  test('sets a lost timer again at any call after it was due', () => {
    const { thing, disposed } = watched({ [option]: 100 });
    thing(1);
    timers.pass(50);
    thing(2);
    timers.lose();
    timers.pass(60);
    expect([thing.has(2), disposed]).toEqual([true, [1]]);
    timers.pass(40);
    expect(disposed).toEqual([1, 2]);
  });

  test('works where timers are refused, and sets one once they are allowed', () => {
    const { thing, disposed } = watched({ [option]: 100 });
    const refuse = () => {
      throw new Error('Not at the top level');
    };
    const setTimer = jest.spyOn(globalThis, 'setTimeout').mockImplementation(refuse);
    jest.spyOn(globalThis, 'clearTimeout').mockImplementation(refuse);
    thing(1);
    timers.freeze(100);
    thing(2);
    expect(disposed).toEqual([1]);
    setTimer.mockRestore();
    thing(2);
    timers.pass(100);
    expect(disposed).toEqual([1, 2]);
    expect(thing(3).args).toEqual([3]);
    thing.clear();
  });

  test('goes on under the next set of fake timers', () => {
    const { thing, disposed } = watched({ [option]: 100 });
    timers.pass(5000);
    thing(1);
    jest.useRealTimers();
    timers = unreliableTimers();
    thing(2);
    timers.pass(99);
    expect(disposed).toEqual([]);
    timers.pass(1);
    expect(disposed).toEqual([1, 2]);
  });

  test('evicts nothing for a call that is refused', () => {
    const { thing, disposed } = watched({ [option]: 100 });
    thing(1);
    timers.freeze(100);
    expect(() => thing(new Array(2e6))).toThrow('1,000,000');
    expect(disposed).toEqual([]);
  });
});

test.each([-1e9, -150, -20, 20, 150, 1e9])(
  'an entry in constant use survives steps of the system clock by %p ms, and then idles out',
  (step) => {
    const timers = unreliableTimers();
    const { thing, disposed } = watched({ idleMs: 100 });
    for (let round = 0; round < 30; round++) {
      thing(1);
      jest.setSystemTime(Date.now() + step);
      thing(2);
      timers.pass(45);
    }
    timers.pass(54);
    expect(disposed).toEqual([]);
    timers.pass(1);
    expect(disposed).toEqual([1, 2]);
  },
);

test('a step of the system clock past a deadline does not make the timer poll', () => {
  const timers = unreliableTimers();
  const { thing, disposed } = watched({ idleMs: 100 });
  thing(1);
  timers.pass(50);
  thing(2);
  jest.setSystemTime(Date.now() + 1e9);
  timers.pass(50);
  expect(disposed).toEqual([1]);
  jest.advanceTimersToNextTimer();
  expect(disposed).toEqual([1, 2]);
});

test('a timer that fires a moment early evicts nothing', () => {
  const timers = unreliableTimers();
  const { thing, disposed } = watched({ idleMs: 100 });
  thing(1);
  timers.pass(50);
  timers.freeze(-1);
  jest.setSystemTime(Date.now() + 1000);
  timers.pass(50);
  expect(disposed).toEqual([]);
  timers.pass(1);
  expect(disposed).toEqual([1]);
});

test('a timer that could not be cleared does nothing when it fires', () => {
  const timers = unreliableTimers();
  jest.spyOn(globalThis, 'clearTimeout').mockImplementation(() => {});
  const { thing, disposed } = watched({ idleMs: 100 });
  thing(1);
  thing.clear();
  timers.pass(90);
  thing(2);
  timers.pass(99);
  expect(disposed).toEqual([1]);
});

test('a call after a step of the system clock goes by elapsed time, also when the timer is late', () => {
  const timers = unreliableTimers();
  const { thing, disposed } = watched({ idleMs: 100 });
  thing(1);
  timers.freeze(90);
  thing(1);
  jest.setSystemTime(Date.now() + 1e9);
  timers.freeze(20);
  expect([thing.has(1), disposed]).toEqual([true, []]);
});

test('an overdue timer is replaced and not refreshed, which does nothing once it is cleared', () => {
  const timers = unreliableTimers();
  const setTimer = setTimeout;
  jest
    .spyOn(globalThis, 'setTimeout')
    .mockImplementation((work, ms) => Object.assign(setTimer(work, ms), { refresh() {} }));
  const { thing, disposed } = watched({ idleMs: 100 });
  thing(1);
  timers.pass(50);
  thing(2);
  timers.pass(49);
  thing(3);
  timers.pass(1);
  thing(3);
  timers.lose();
  timers.pass(50);
  thing.has(3);
  timers.pass(50);
  expect(disposed).toEqual([1, 2, 3]);
});

test('a hit on a leased entry does not start its idle time', () => {
  const timers = unreliableTimers();
  const thing = multiton(Thing, { idleMs: 100 });
  thing(1);
  using lease = thing.acquire(1);
  thing(1);
  timers.pass(500);
  expect([...thing]).toEqual([lease.instance]);
});

test('without performance, time goes by Date, and does not go back with it', () => {
  const script = `
    delete globalThis.performance;
    let date = 5000;
    Date.now = () => date;
    const thing = require('multiton').multiton(class {}, { idleMs: 1000 });
    thing();
    console.log([600, -4000, 399, 1].map((step) => ((date += step), thing.size)).join());`;
  expect(runNode('--eval', script)).toBe('1,1,1,0\n');
});

describe('fake timers that leave performance real', () => {
  const MINUTE = 60_000;

  test('are followed by Date', () => {
    jest.useFakeTimers({ doNotFake: ['performance'] });
    const thing = multiton(Thing, { idleMs: 10 * MINUTE });
    [1, 2].forEach((id) => thing(id));
    jest.advanceTimersByTime(1);
    thing(3);
    jest.advanceTimersByTime(6 * MINUTE - 1);
    thing(1);
    const sizes = [4 * MINUTE - 1, 1, 1, 6 * MINUTE - 2, 1].map((ms) => {
      jest.advanceTimersByTime(ms);
      return idsIn(thing);
    });
    expect(sizes).toEqual([[1, 2, 3], [1, 3], [1], [1], []]);
  });

  test('and Date too are followed by what they have waited', () => {
    jest.useFakeTimers({ doNotFake: ['performance', 'Date'] });
    const thing = multiton(Thing, { idleMs: 10 * MINUTE });
    [1, 2].forEach((id) => thing(id));
    jest.advanceTimersByTime(9 * MINUTE);
    expect(thing.size).toBe(2);
    jest.advanceTimersByTime(2 * MINUTE);
    expect(thing.size).toBe(0);
  });

  test.each([
    ['mock-timers', 5],
    ['mock-timers-first', 1],
  ])("work as node:test's do: %s", (script, count) => {
    const report = runNode('--test', '--test-reporter=tap', `spec/scripts/${script}.mjs`);
    expect(report).toContain(`# pass ${count}\n# fail 0\n`);
  });
});

test('under real timers no call reads Date, even if it has been patched', () => {
  const script = `
    const { multiton, withLease } = require('multiton');
    let readings = 0;
    globalThis.Date = class extends Date { static now = () => readings++; };
    const limits = { idleMs: 5, maxAgeMs: 9, buildTimeoutMs: 1e4, retryAfterMs: 5, maxOpen: 1 };
    const db = multiton(async (id) => ({ id }), { ...limits, onEvent() {} });
    for (const id of [1, 1, 2]) withLease(db, [id], () => db(id), { label: 'page' });
    setTimeout(() => console.log(db.size, readings), 50);`;
  expect(runNode('--eval', script)).toBe('0 0\n');
});

test('fake timers that do not show it are known by firing early', () => {
  const script = `
    let fire;
    globalThis.setTimeout = (callback) => ((fire = callback), 1);
    const thing = require('multiton').multiton(class {}, { idleMs: 60_000 });
    thing();
    fire();
    console.log(thing.size);`;
  expect(runNode('--eval', script)).toBe('0\n');
});

test('real timers evict, and so does a call after the thread was blocked', () => {
  const script = `
    const thing = require('multiton').multiton(class {}, { idleMs: 20, dispose() { done?.(); } });
    let done;
    const first = thing();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
    const start = performance.now();
    console.log(thing() === first);
    const keepAlive = setInterval(() => {}, 1000);
    done = () => (clearInterval(keepAlive), console.log(performance.now() - start >= 20));`;
  expect(runNode('--eval', script)).toBe('false\ntrue\n');
});
