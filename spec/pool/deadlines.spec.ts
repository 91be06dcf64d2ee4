// What `close` does to builds, dependents and failures. shutdown.spec.ts has what 0.2.0 does too.
import { currentBuild, multiton } from 'multiton';
import { deferred, flush, hasSettled, manualBuilder, runNode, Thing } from '../support/helpers';
import { stack } from '../support/stack';
import { unreliableTimers, type Timers } from '../support/timers';

let timers: Timers;
beforeEach(() => void (timers = unreliableTimers()));
afterEach(() => jest.useRealTimers());

const codeOf = (promise: Promise<unknown>) => promise.catch(({ code }) => code);
const never = () => new Promise<Thing>(() => {});

async function closeAtDeadline(factory: { close(options: object): Promise<void> }, ms = 20) {
  const closed = codeOf(factory.close({ timeoutMs: ms }));
  await flush();
  timers.pass(ms);
  expect(await closed).toBe('ERR_MULTITON_CLOSE_TIMEOUT');
}

describe('a build that a deadline gives up', () => {
  test.each<[string, (db: any) => unknown]>([
    ['its timer', () => timers.pass(1)],
    ['a stray call', (db) => (timers.lose(), timers.pass(1), db.has())],
  ])('still rejects its callers after buildTimeoutMs, through %s', async (_, act) => {
    const db = multiton(never, { buildTimeoutMs: 100 });
    const call = codeOf(db());
    await closeAtDeadline(db);
    timers.pass(79);
    expect(await hasSettled(call)).toBe(false);
    act(db);
    expect(await call).toBe('ERR_MULTITON_BUILD_TIMEOUT');
    expect([db.stats().failures, jest.getTimerCount()]).toEqual([1, 0]);
  });

  test.each(['finish', 'fail'] as const)('gives its outcome if it does %s', async (end) => {
    const { builds, multitonNew } = manualBuilder();
    const dispose = jest.fn();
    const db = multiton(multitonNew, { buildTimeoutMs: 100, dispose });
    const [call, lease] = [db().catch((error) => error), codeOf(db.acquire())];
    await closeAtDeadline(db);
    expect(await lease).toBe('ERR_MULTITON_CLOSED');
    builds[0][end](builds[0].instance);
    expect(await call).toBe(builds[0].instance);
    await flush();
    expect([dispose.mock.calls.length, jest.getTimerCount()]).toEqual([+(end === 'finish'), 0]);
  });
});

test('an acquire is refused if the deadline comes before its lease has arrived', async () => {
  const db = multiton(async () => new Thing(), { dispose() {} });
  await db();
  const outcomes = [codeOf(db.acquire()), codeOf(db.close({ timeoutMs: 0 }))];
  timers.pass(1);
  expect(await Promise.all(outcomes)).toEqual([
    'ERR_MULTITON_CLOSED',
    'ERR_MULTITON_CLOSE_TIMEOUT',
  ]);
});

describe('a pending build that goes on until its signal aborts', () => {
  function retrying() {
    const { db, repo } = stack();
    const report = multiton(() => {
      const { use, signal } = currentBuild();
      use(repo, 'a');
      return new Promise<Thing>((_, reject) => (signal.onabort = () => reject(signal.reason)));
    });
    return { db, repo, report, call: codeOf(report()) };
  }

  test.each([
    ['db', 'repo', 'report'],
    ['repo', 'report', 'db'],
    ['report', 'db', 'repo'],
  ] as const)('lets %s, %s and %s be closed in that order', async (...order) => {
    const world = retrying();
    for (const name of order) expect(await hasSettled(world[name].close())).toBe(true);
    expect(await world.call).toBe('ERR_MULTITON_CLOSED');
  });

  test('is not aborted by a drain of what it uses', async () => {
    const { db, call } = retrying();
    void db.drain();
    expect(await hasSettled(call)).toBe(false);
  });
});

describe('a disposal that a deadline started, and that hangs', () => {
  test.each([0, 20, 10_000])('does not outlast a second deadline of %i ms', async (ms) => {
    const { db, repo, log } = stack({}, { dispose: never });
    repo.acquire('a');
    await closeAtDeadline(db, 20);
    expect(log).toEqual([]);
    const again = codeOf(db.close({ timeoutMs: ms }));
    timers.pass(ms || 1);
    expect([await again, log]).toEqual(['ERR_MULTITON_CLOSE_TIMEOUT', ['db a clear']]);
  });

  test('does not outlast a later deadline that was running already', async () => {
    const { db, repo, log } = stack({}, { dispose: never });
    repo.acquire('a');
    const closed = codeOf(db.close({ timeoutMs: 100 }));
    await closeAtDeadline(repo, 50);
    timers.pass(50);
    expect([await closed, log]).toEqual(['ERR_MULTITON_CLOSE_TIMEOUT', ['db a clear']]);
  });

  test('is found behind a dependent that is waiting for it', async () => {
    const { db, repo, log } = stack();
    multiton(() => new Thing(currentBuild().use(repo, 'a')), { dispose: never }).acquire();
    await closeAtDeadline(db);
    await closeAtDeadline(db);
    expect(log).toEqual(['repo a clear', 'db a clear']);
  });

  test('still goes first if the two deadlines are a moment apart', async () => {
    const flushing = deferred<void>();
    const { db, repo, log } = stack({}, { dispose: () => flushing.promise });
    repo.acquire('a');
    const closed = codeOf(repo.close({ timeoutMs: 100 }));
    timers.pass(2);
    await closeAtDeadline(db, 100);
    expect([await closed, log]).toEqual(['ERR_MULTITON_CLOSE_TIMEOUT', []]);
    flushing.resolve();
    await flush();
    expect(log).toEqual(['db a clear']);
  });
});

describe('as a signal handler', () => {
  test('close gives failed disposals to onDisposeError, and resolves', async () => {
    const onDisposeError = jest.fn();
    const thing = multiton(Thing, { dispose: () => Promise.reject('stuck'), onDisposeError });
    const instance = thing();
    await thing.close('SIGINT');
    expect(onDisposeError.mock.calls).toEqual([['stuck', instance]]);
  });

  test.each(['multiton', 'multiton-0.2.0'])(
    "a failure in a pool of %s does not cut off another factory's flush",
    (owner) => {
      const script = `
      const options = { global: 'a', dispose: () => Promise.reject(new Error('stuck')) };
      require('${owner}').multiton(class {}, options);
      const { multiton } = require('multiton');
      const keepAlive = setInterval(() => {}, 1000);
      const flush = () => setImmediate(() => (clearInterval(keepAlive), console.log('flushed')));
      console.error = () => console.log('reported');
      for (const f of [multiton(class {}, options), multiton(class {}, { dispose: flush })]) {
        f();
        process.once('SIGTERM', f.close);
      }
      process.kill(process.pid, 'SIGTERM');`;
      expect(runNode('--eval', script)).toBe('reported\nflushed\n');
    },
  );
});
