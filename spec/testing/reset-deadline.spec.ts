// What a reset does while it waits, and at its deadline.
import '../support/reset-timers';
import { currentBuild, keep, multiton } from 'multiton';
import { isolate, override, resetAll } from 'multiton/testing';
import * as helpers from '../support/helpers';
import { never, outcomeOf } from '../support/helpers';
import { mailSetup } from '../support/mail';

const { captureWarnings, deferred, expectRefusal, hasSettled, runNode, runScript, Thing } = helpers;

captureWarnings();
beforeEach(() => jest.useFakeTimers());
afterEach(async () => {
  jest.restoreAllMocks();
  jest.useRealTimers();
  await resetAll();
});

describe('timeoutMs', () => {
  test('aborts and gives up what hangs, names it, and ends the test', async () => {
    const { named, mailer } = mailSetup();
    let signal!: AbortSignal;
    const repo = multiton(() => (({ signal } = currentBuild()), never()), { name: 'repo' });
    const log = multiton(Thing, { name: 'log', dispose: never });
    const db = multiton(Thing, { name: 'db', dispose: (it) => (it.isClosed = true) });
    override(mailer, named('fake'));
    const [, , { instance }] = [repo(), log('password'), db.acquire()];

    const reset = resetAll({ timeoutMs: 500 }).catch((error) => error);
    await jest.advanceTimersByTimeAsync(499);
    expect([await hasSettled(reset), mailer().name]).toEqual([false, 'fake']);
    await jest.advanceTimersByTimeAsync(1);
    const error = await reset;
    expect(error.code).toBe('ERR_MULTITON_LEAK');
    expect(error.message).toContain(
      'a build of multiton(repo) and a disposal of multiton(log) and a lease of multiton(db)',
    );
    expect([signal.reason, instance.isClosed, mailer().name]).toEqual([error, true, 'real']);
    expect([await outcomeOf(resetAll()), jest.getTimerCount()]).toEqual(['done', 0]);
  });

  test('leaves no timer when the reset ends in time', async () => {
    multiton(Thing, { dispose: async () => {} })();
    await resetAll({ timeoutMs: 500 });
    await jest.advanceTimersByTimeAsync(0);
    expect(jest.getTimerCount()).toBe(0);
  });

  test('fails one reset, also if the disposals that it starts hang too', async () => {
    const disposed: string[] = [];
    const socket = multiton(Thing, { dispose: () => disposed.push('socket') });
    const db = multiton(() => new Thing(currentBuild().use(socket)), {
      dispose: () => (disposed.push('db'), never()),
    });
    void multiton(() => (currentBuild().use(db), never()))();
    const first = outcomeOf(resetAll({ timeoutMs: 500 }));
    await jest.advanceTimersByTimeAsync(500);
    const second = outcomeOf(resetAll({ timeoutMs: 500 }));
    expect([await first, disposed]).toEqual(['ERR_MULTITON_LEAK', ['db']]);
    await jest.advanceTimersByTimeAsync(50);
    expect([await second, disposed]).toEqual(['done', ['db', 'socket']]);
  });

  test('empties what was built meanwhile, and logs the failures that it had collected', async () => {
    const log = jest.spyOn(console, 'error').mockImplementation(() => {});
    const cart = multiton(Thing);
    multiton(Thing, { dispose: () => Promise.reject('stuck') })();
    void multiton(never)();
    const reset = outcomeOf(resetAll({ timeoutMs: 500 }));
    cart();
    await jest.advanceTimersByTimeAsync(500);
    expect([await reset, cart.size, log.mock.calls]).toEqual(['ERR_MULTITON_LEAK', 0, [['stuck']]]);
  });

  test('leaves alone what the next test has begun', async () => {
    const { named, mailer } = mailSetup();
    const cart = multiton(Thing);
    void multiton(never)();
    const reset = outcomeOf(resetAll({ timeoutMs: 500 }));
    override(mailer, named('next'));
    cart();
    await jest.advanceTimersByTimeAsync(500);
    expect([await reset, cart.size, mailer().name]).toEqual(['ERR_MULTITON_LEAK', 1, 'next']);
  });

  test('also frees a reset without one, and works inside a scope', async () => {
    const scope = isolate(() => {
      void multiton(never)();
      return Promise.all([resetAll(), resetAll({ timeoutMs: 500 })].map(outcomeOf));
    });
    await jest.advanceTimersByTimeAsync(500);
    expect(await scope).toEqual(['done', 'ERR_MULTITON_LEAK']);
  });

  test.each([-1, NaN, '1', null])('of %p is refused, and nothing is reset', async (timeoutMs) => {
    const cart = multiton(Thing);
    cart();
    const outcome = await outcomeOf(resetAll({ timeoutMs } as any));
    expect([outcome, cart.size]).toEqual(['ERR_MULTITON_INVALID_OPTION', 1]);
  });

  test.each(['SIGTERM', 5, null, () => {}, { task: {} }])('is not %p', async (argument) => {
    const cart = multiton(Thing);
    cart();
    await resetAll(argument as any);
    expect([cart.size, resetAll.length]).toEqual([0, 0]);
  });
});

test.each(['Sinon', 'node:test'])('timers of %s from before the import stop nothing', (name) => {
  expect(JSON.parse(runNode('--no-warnings', 'spec/scripts/fake-timers-first.mjs', name))).toEqual([
    expect.stringContaining('a lease of multiton(leased) was still open'),
    expect.stringContaining('a build of multiton(hung)'),
  ]);
});

test('a factory that its test closed is open while the reset hangs', async () => {
  const [real, faked, disposal] = [multiton(Thing), multiton(Thing), deferred<void>()];
  override(faked, () => ({ isFake: true }));
  multiton(Thing, { dispose: () => disposal.promise })();
  await Promise.all([real.close(), faked.close()]);
  const reset = resetAll();
  expect([real().args, faked().isFake]).toEqual([[], true]);
  disposal.resolve();
  await reset;
});

describe('a fake that is pending when a slow reset begins', () => {
  test('is no unhandled rejection', () => {
    expect(runScript('pending-fakes.mjs')).toEqual([]);
  });

  test.each<[string, (db: () => Promise<object>) => unknown]>([
    ['a build', (db) => outcomeOf(multiton(() => db())())],
    ['a disposal', (db) => multiton(Thing, { dispose: () => outcomeOf(db()) })()],
  ])('still times out for %s that waits for it', async (_, wait) => {
    const db = multiton(async () => new Thing(), { buildTimeoutMs: 100 });
    override(db, never);
    void db();
    wait(db);
    const reset = resetAll();
    await jest.advanceTimersByTimeAsync(100);
    expect(await hasSettled(reset)).toBe(true);
  });
});

describe("the main entry's keep", () => {
  test('shields a pool from resets and scopes, and not from an override', async () => {
    const made = multiton(Thing);
    const pool = keep(made);
    const instance = pool();
    await resetAll();
    expect([pool === made, await isolate(pool)]).toEqual([true, instance]);
    override(pool, () => ({ isFake: true }));
    expect(pool().isFake).toBe(true);
    await resetAll();
    expect(pool()).toBe(instance);
  });

  test('works before the testing entry loads, and for that of an older copy', () => {
    const script = `
      const { keep, multiton } = require('multiton');
      const pool = keep(multiton(Object));
      pool();
      require('multiton-0.4.0/testing').resetAll().then(() => console.log(pool.size));`;
    expect(runNode('--eval', script)).toBe('1\n');
  });

  test('refuses an override, and says where to import it', () => {
    const restore = override(multiton(Thing), () => ({}));
    expectRefusal(() => keep(restore as any), 'INVALID_ARGUMENT', "from 'multiton/testing'");
  });
});
