import { format } from 'node:util';
import { AbortController as PolyfillController } from 'abort-controller';
import { currentBuild, multiton, withLease } from 'multiton';
import { collect } from '../support/gc';
import { flush, hasSettled, never, outcomeOf, Thing, thrownBy } from '../support/helpers';
import { loggedDb } from '../support/tenants';
import { unreliableTimers, type Timers } from '../support/timers';

let timers: Timers;
beforeEach(() => void (timers = unreliableTimers()));
afterEach(() => {
  jest.restoreAllMocks();
  jest.useRealTimers();
});

test('close refuses waiting builds, also if a slow abort listener calls the factory', async () => {
  const db = multiton(
    async (id: number) => {
      currentBuild().signal.addEventListener('abort', () => {
        timers.freeze(5);
        thrownBy(() => db(-id));
      });
      return never();
    },
    { maxOpen: 1 },
  );
  void db(1);
  const waiting = Promise.all([db(2), db.acquire(3), withLease(db, [4], never)].map(outcomeOf));
  const closed = outcomeOf(db.close({ timeoutMs: 0 }));
  expect(await hasSettled(waiting)).toBe(true);
  expect([await closed, ...(await waiting)]).toEqual([
    'ERR_MULTITON_CLOSE_TIMEOUT',
    ...Array(3).fill('ERR_MULTITON_CLOSED'),
  ]);
  expect([db.stats(), jest.getTimerCount()]).toMatchObject([{ open: 0, waiting: 0 }, 0]);
});

describe('memory', () => {
  const countAlive = async (refs: WeakRef<object>[]) => (
    await collect(),
    refs.filter((ref) => ref.deref()).length
  );

  test('a pool keeps the newest 10,000 failures', () => {
    jest.useRealTimers();
    const error = new Error('down');
    const fail = (id: number): object => {
      throw id >= 0 && error;
    };
    const db = multiton(fail, { retryAfterMs: 3_600_000 });
    const buildsAfter = (id: number) => (thrownBy(() => db(id)), db.stats().builds);
    for (let id = 0; id <= 10_000; id++) thrownBy(() => db(id));
    expect([1, 10_000, 0, 2, 1].map(buildsAfter)).toEqual([10_001, 10_001, 10_002, 10_002, 10_003]);
    db.clear();
  });

  test('a withLease that has aborted is not kept while the build goes on', async () => {
    const { db, hang } = loggedDb();
    const gate = hang('open a');
    async function abortOne() {
      const [controller, reason] = [new AbortController(), { from: 'the caller' }];
      const call = withLease(db, ['a'], never, { signal: controller.signal, label: 'GET' });
      controller.abort(reason);
      await call.catch(() => {});
      return [new WeakRef(call), new WeakRef(reason)];
    }
    const refs = (await Promise.all([abortOne(), abortOne()])).flat();
    const patient = withLease(db, ['a'], ({ args }) => args);
    expect(await countAlive(refs)).toBe(0);
    gate.resolve();
    expect(await patient).toEqual(['a']);
  });

  test.each(['drain', 'close'] as const)(
    'a %s that has timed out on one close keeps no other instance',
    async (how) => {
      const { db, hang } = loggedDb();
      const repo = multiton(async (id: string) => new Thing(await currentBuild().use(db, id)));
      const closing = hang('close hung');
      const open = async (id: string) => [new WeakRef(await repo(id)), new WeakRef(await db(id))];
      const refs = (await Promise.all(['a', 'b'].map(open))).flat();
      await db('hung');
      const outcome = db[how]({ timeoutMs: 10 }).catch((error) => error);
      await jest.advanceTimersByTimeAsync(10);
      expect([await countAlive(refs), (await outcome).code]).toEqual([
        0,
        'ERR_MULTITON_CLOSE_TIMEOUT',
      ]);
      closing.resolve();
    },
  );
});

describe('the signal of withLease', () => {
  function withoutThis() {
    const listeners = new Set<() => void>();
    const signal = {
      aborted: false,
      addEventListener: (_: string, listener: () => void) => listeners.add(listener),
      removeEventListener: (_: string, listener: () => void) => listeners.delete(listener),
    };
    const abort = () => {
      signal.aborted = true;
      for (const listener of listeners) listener();
    };
    return { signal, abort };
  }

  test.each<[string, () => any]>([
    ['comes from the polyfill of React Native', () => new PolyfillController()],
    ['calls its listeners with no this', withoutThis],
  ])('gives an AbortError if it %s', async (_, newController) => {
    const [db, controller] = [multiton(never), newController()];
    const call = () => withLease(db, [], never, { signal: controller.signal });
    const during = call();
    controller.abort();
    for (const outcome of [during, call()]) {
      await expect(outcome).rejects.toMatchObject({ name: 'AbortError' });
    }
    expect(db.stats().leases).toBe(0);
  });

  test.each([null, 0])('rejects with the reason %p as it is', async (reason) => {
    const signal = AbortSignal.abort(reason);
    await expect(withLease(multiton(Thing), [], never, { signal })).rejects.toBe(reason);
  });

  test('works in place of the options', async () => {
    const controller = new AbortController();
    const call = withLease(multiton(never), [], never, controller.signal as any);
    controller.abort('gone');
    expect(await hasSettled(call)).toBe(true);
    await expect(call).rejects.toBe('gone');
  });
});

test.each<[object, string]>([
  [{}, 'multiton(db%c): a disposal failed. 100%c'],
  [{ onDisposeError: () => Promise.reject('worse') }, '100%c worse'],
  [{ dispose: false, onEvent: () => Promise.reject('bad') }, 'multiton(db%c): onEvent failed. bad'],
])('a percent sign is no format in the log (%#)', async (options, line) => {
  const log = jest.spyOn(console, 'error').mockImplementation(() => {});
  const db = multiton(Thing, { name: 'db%c', dispose: () => Promise.reject('100%c'), ...options });
  db.discard(db());
  await flush();
  expect(format(...log.mock.calls[0])).toBe(line);
});

test.each<[string, (ask: () => unknown) => () => unknown]>([
  ['a dispose', (dispose, db = multiton(Thing, { dispose })) => (db(), db.clear)],
  [
    'the dispose of an eviction',
    (dispose, db = multiton(Thing, { dispose, max: 1 })) => (db(1), db),
  ],
  [
    'onDisposeError',
    (onDisposeError, db = multiton(Thing, { dispose: () => JSON.parse('{'), onDisposeError })) => (
      db(),
      db.clear
    ),
  ],
  ['isAlive', (isAlive, db = multiton(Thing, { isAlive })) => (db(), db)],
  [
    'an abort listener',
    (listener) => {
      const db = multiton(
        () => (currentBuild().signal.addEventListener('abort', listener), never()),
      );
      return (void db(), () => void db.close());
    },
  ],
])('currentBuild is refused in %s that a builder sets off', (_, prepare) => {
  const codes: unknown[] = [];
  const setOff = prepare(() => codes.push(thrownBy(currentBuild).code));
  const outer = multiton(() => (setOff(), { signal: currentBuild().signal }));
  expect([outer().signal.aborted, codes]).toEqual([false, ['ERR_MULTITON_NO_BUILD']]);
});

test('a stack overflow under onEvent leaves the pool whole, wherever the stack ends', () => {
  let isEndless = true;
  const links = Array.from({ length: 200 }, () => {
    const build = (level: number) => new Thing(isEndless && link(level + 1));
    const link: any = multiton(build, { onEvent() {} });
    return link;
  });
  const errors: Error[] = [];
  // Each build starts one frame further from the end of the stack. That is near enough to be quick,
  // and leaves the outermost call room to clean up.
  const ROOM = 1500;
  function framesLeft(): number {
    let frames = 0;
    try {
      frames = framesLeft() + 1;
    } catch {
      // This is the last frame.
    }
    const link = links[frames - ROOM];
    if (link) errors.push(thrownBy(() => link(0)));
    return frames;
  }
  framesLeft();
  isEndless = false;
  expect(errors.map(({ name }) => name)).toEqual(links.map(() => 'RangeError'));
  expect(links.map((link) => [link(0).args, link.size])).toEqual(links.map(() => [[false], 1]));
});
