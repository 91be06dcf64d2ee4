// What the end of one test may not do: reach the real thing, or fail the next test.
import '../support/reset-timers';
import { currentBuild, multiton } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import {
  captureWarnings,
  deferred,
  flush,
  hasSettled,
  never,
  outcomeOf,
  runScript,
  Thing,
} from '../support/helpers';
import { mailSetup } from '../support/mail';

const warnings = captureWarnings();

afterEach(async () => {
  jest.useRealTimers();
  await resetAll();
});

describe.each([
  ['resetAll', (work: () => unknown) => (work(), resetAll())],
  ['isolate', (work: () => unknown) => isolate(() => void work())],
])('while %s waits, the overrides still serve', (_, run) => {
  test.each([
    ['at once', (send: () => unknown) => send()],
    ['after an await', (send: () => unknown) => flush().then(send)],
  ])('a dispose that calls a factory %s', async (_, when) => {
    const { sent, named, mailer } = mailSetup();
    const outbox = multiton(Thing, { dispose: () => when(() => mailer().send()) });
    await run(() => [override(mailer, named('fake')), outbox()]);
    mailer().send();
    expect(sent).toEqual(['fake', 'real']);
  });

  test('a pending build, and its dispose', async () => {
    const { sent, named, mailer } = mailSetup();
    const repo = multiton(() => flush().then(() => new Thing(mailer().send())), {
      dispose: () => mailer().send(),
    });
    await run(() => [override(mailer, named('fake')), repo()]);
    expect(sent).toEqual(['fake', 'fake']);
  });

  test('the dispose of something that uses a fake', async () => {
    const { sent, named, mailer } = mailSetup();
    const outbox = multiton(
      () => {
        const { use } = currentBuild();
        use(mailer);
        return { flush: () => [use(mailer).send(), mailer().send()] };
      },
      { dispose: 'flush' },
    );
    await run(() => [override(mailer, named('fake')), outbox()]);
    expect(sent).toEqual(['fake', 'fake']);
  });
});

test('restoring an override disposes what uses its fake, and that still sees the override', () => {
  const { sent, named, mailer } = mailSetup();
  const outbox = multiton(() => new Thing(currentBuild().use(mailer)), {
    dispose: () => mailer().send(),
  });
  const restore = override(mailer, named('fake'));
  outbox();
  restore();
  expect([sent, outbox.size]).toEqual([['fake'], 0]);
});

test('an override that is made while a reset waits outlasts that reset', async () => {
  const { sent, named, mailer } = mailSetup();
  multiton(Thing, { dispose: () => flush().then(() => mailer().send()) })();
  override(mailer, named('first test'));
  const reset = resetAll();
  override(mailer, named('second test'));
  const fake = mailer();
  await reset;
  mailer().send();
  expect([sent, mailer()]).toEqual([['first test', 'second test'], fake]);
});

describe('slow work', () => {
  beforeEach(() => jest.useFakeTimers());

  test.each([
    ['resetAll', (work: () => unknown) => (work(), resetAll())],
    ['isolate', (work: () => unknown) => isolate(() => void work())],
  ])('has no limit in %s, also with a lease that waits for its build', async (_, run) => {
    const [build, disposal] = [deferred<Thing>(), deferred()];
    const slow = multiton(() => build.promise, { dispose: () => disposal.promise });
    const ended = run(() => slow.acquire().then(({ release }) => release()));
    await jest.advanceTimersByTimeAsync(60_000);
    build.resolve(new Thing());
    await jest.advanceTimersByTimeAsync(60_000);
    expect(await hasSettled(ended)).toBe(false);
    disposal.resolve(undefined);
    expect(await outcomeOf(ended)).toBe('done');
  });

  test('that ends in a forgotten lease is reported', async () => {
    const build = deferred<Thing>();
    const slow = multiton(() => build.promise);
    void slow.acquire();
    const reset = outcomeOf(resetAll());
    await jest.advanceTimersByTimeAsync(60_000);
    build.resolve(new Thing());
    await jest.advanceTimersByTimeAsync(2000);
    expect(await reset).toBe('ERR_MULTITON_LEAK');
  });

  test('is waited for by two resets together, whose overrides end when both are done', async () => {
    const { named, mailer } = mailSetup();
    const [build, dispose] = [deferred<Thing>(), jest.fn()];
    let signal!: AbortSignal;
    void multiton(() => (({ signal } = currentBuild()), build.promise), { dispose })();
    override(mailer, named('fake'));
    const resets = [resetAll(), resetAll()].map(outcomeOf);
    await jest.advanceTimersByTimeAsync(2600);
    expect([await hasSettled(Promise.race(resets)), mailer().name]).toEqual([false, 'fake']);
    build.resolve(new Thing());
    expect([await resets[1], mailer().name, await resets[0]]).toEqual(['done', 'real', 'done']);
    expect([signal.aborted, dispose.mock.calls.length]).toEqual([false, 1]);
  });

  /** A test with a fake mailer, whose reset has waited five seconds and goes on waiting. */
  async function slowReset() {
    const mail = mailSetup();
    const disposal = deferred<void>();
    const dispose = () => disposal.promise.then(() => mail.mailer().send());
    override(mail.mailer, mail.named('fake'));
    multiton(Thing, { dispose })();
    const reset = outcomeOf(resetAll());
    await jest.advanceTimersByTimeAsync(5000);
    return { ...mail, finish: () => (disposal.resolve(), reset) };
  }

  test('leaves every caller the fakes, and drains what is built meanwhile', async () => {
    const { sent, mailer, finish } = await slowReset();
    const cart = multiton(Thing);
    cart();
    mailer().send();
    expect([await finish(), sent]).toEqual(['done', ['fake', 'fake']]);
    expect([cart.size, mailer.size]).toEqual([0, 0]);
  });

  test.each([
    ['override', () => override(multiton(Thing), () => ({}))],
    ['isolate', () => isolate(() => {})],
  ])('makes way for the next test at its %s', async (_, begin) => {
    const { sent, mailer, finish } = await slowReset();
    const cart = multiton(Thing);
    const stale = cart();
    await begin();
    const next = cart();
    mailer().send();
    expect([await finish(), sent]).toEqual(['done', ['real', 'fake']]);
    expect([next === stale, cart.peek() === next]).toEqual([false, true]);
  });

  test('does not make way for what its own work calls', async () => {
    const { named, mailer } = mailSetup();
    const disposal = deferred<void>();
    async function dispose() {
      await flush();
      override(multiton(Thing), () => ({}));
      await isolate(() => {});
      await resetAll();
      await disposal.promise;
    }
    override(mailer, named('fake'));
    multiton(Thing, { dispose })();
    const reset = outcomeOf(resetAll());
    await flush().then(flush);
    expect(mailer().name).toBe('fake');
    disposal.resolve();
    expect([await reset, mailer().name]).toEqual(['done', 'real']);
  });

  test.each([
    ['resetAll', (work: () => unknown) => (work(), resetAll())],
    ['isolate', (work: () => unknown) => isolate(() => void work())],
  ])('is named by %s after two seconds, once for each factory', async (subject, run) => {
    const sleep = () => new Promise<Thing>((resolve) => setTimeout(resolve, 4500, new Thing()));
    const db = multiton(Thing, { name: 'db', dispose: sleep });
    const repo = multiton(sleep, { name: 'repo' });
    const quick = multiton(Thing, { dispose: flush });
    for (const expected of [[], ['db', 'repo']]) {
      const ended = run(() => [db('password'), db(2), repo(), quick()]);
      await flush().then(flush);
      await jest.advanceTimersByTimeAsync(1999);
      expect(warnings).toHaveLength(expected.length);
      await jest.advanceTimersByTimeAsync(3000);
      await ended;
    }
    expect(warnings).toEqual(
      [
        `db): ${subject} has waited 2000 ms for a disposal`,
        `repo): ${subject} has waited 2000 ms for a build`,
      ].map((text) => ({ code: 'MULTITON_SLOW_RESET', message: expect.stringContaining(text) })),
    );
  });
});

describe('work that hangs', () => {
  beforeEach(() => jest.useFakeTimers());

  /** A reset that the runner stops waiting for, and the one after the next test. */
  async function resetTwice() {
    const first = resetAll().catch((error) => error);
    await jest.advanceTimersByTimeAsync(5000);
    expect(await hasSettled(first)).toBe(false);
    await resetAll();
    return first;
  }

  test('in a build on a fake is aborted by the next reset, and fails only the first', async () => {
    const db = multiton(async () => new Thing());
    let signal!: AbortSignal;
    const repo = multiton(async function repo() {
      const build = currentBuild();
      signal = build.signal;
      return new Thing(await build.use(db));
    });
    override(db, never);
    void repo();
    const error = await resetTwice();
    expect(error).toMatchObject({
      code: 'ERR_MULTITON_LEAK',
      message: expect.stringContaining('multiton(repo)'),
    });
    expect([signal.reason, repo.stats().pending, jest.getTimerCount()]).toEqual([error, 0, 0]);
    expect((await repo()).args).toEqual([await db()]);
  });

  test('in a disposal is given up, and what it uses is then disposed', async () => {
    const dispose = jest.fn();
    const db = multiton(Thing, { dispose });
    const repo = multiton(() => new Thing(currentBuild().use(db)), { dispose: never });
    repo();
    expect(await resetTwice()).toMatchObject({ code: 'ERR_MULTITON_LEAK' });
    expect([dispose.mock.calls.length, repo.stats().disposing]).toEqual([1, 0]);
  });

  test('is not given up by a reset that comes before two seconds have passed', async () => {
    void multiton(never)();
    const resets = [resetAll(), resetAll()].map(outcomeOf);
    await jest.advanceTimersByTimeAsync(60_000);
    expect(await hasSettled(Promise.race(resets))).toBe(false);
    await resetAll();
    expect(await Promise.all(resets)).toEqual(['ERR_MULTITON_LEAK', 'done']);
  });

  test('is not given up for the time that was spent on something else', async () => {
    const [first, second] = [deferred<void>(), deferred<void>()];
    const log = multiton(Thing, { dispose: () => second.promise });
    multiton(Thing, { dispose: () => first.promise.then(() => log()) })();
    const reset = outcomeOf(resetAll());
    await jest.advanceTimersByTimeAsync(5000);
    first.resolve();
    await jest.advanceTimersByTimeAsync(1000);
    const next = outcomeOf(resetAll());
    second.resolve();
    expect([await reset, await next]).toEqual(['done', 'done']);
  });

  test.each([
    ['is not kept', (factory: any) => factory],
    ['is kept', keep],
  ])('in a disposal holds up no previousDisposed, if its factory %s', async (_, mark) => {
    const db = multiton(Thing);
    let hangs = true;
    const server = mark(
      multiton(
        async () => {
          const { use, previousDisposed } = currentBuild();
          await previousDisposed;
          return new Thing(use(db));
        },
        { dispose: () => hangs && never() },
      ),
    );
    await server();
    await resetTwice();
    hangs = false;
    expect(await hasSettled(server())).toBe(true);
  });

  test('still sees its overrides if it wakes in a later test, and is disposed', async () => {
    const { sent, named, mailer } = mailSetup();
    const wake = deferred();
    const repo = multiton(() => wake.promise.then(() => new Thing(mailer().send())), {
      dispose: () => mailer().send(),
    });
    override(mailer, named('fake'));
    void repo();
    await resetTwice();
    wake.resolve(undefined);
    await flush();
    expect([sent, repo.size]).toEqual([['fake', 'fake'], 0]);
  });

  test('in a build gives its own failure to an acquire that still waits', async () => {
    const build = deferred<Thing>();
    const lease = multiton(() => build.promise).acquire();
    await resetTwice();
    expect(await hasSettled(lease)).toBe(false);
    build.reject('late');
    await expect(lease).rejects.toBe('late');
  });

  test('may fail after it was given up, which goes to onDisposeError', async () => {
    const [disposal, onDisposeError] = [deferred(), jest.fn()];
    const instance = multiton(Thing, { dispose: () => disposal.promise, onDisposeError })();
    await resetTwice();
    disposal.reject('late');
    await flush();
    expect(onDisposeError.mock.calls).toEqual([['late', instance]]);
  });
});

test('waiting keeps the process alive for two seconds, then only for a lease', () => {
  expect(runScript('leftovers.mjs', '--no-warnings')).toEqual({
    lease: 'ERR_MULTITON_LEAK',
    lateUse: 'done',
    unreferencedReset: 'done',
    unreferencedScope: 'done',
    hungReset: 'pending',
    hungScope: 'pending',
  });
});

test('a pending fake that fails after its test is no unhandled rejection', () => {
  expect(runScript('dropped-fakes.mjs')).toEqual({ unhandled: [], handled: 'late' });
});
