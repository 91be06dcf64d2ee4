// What the end of one test may not do: reach the real thing, or fail the next test.
import '../support/reset-timers';
import { currentBuild, multiton } from 'multiton';
import { isolate, override, resetAll } from 'multiton/testing';
import { deferred, flush, hasSettled, runScript, Thing } from '../support/helpers';

afterEach(async () => {
  jest.useRealTimers();
  await resetAll();
});

const never = () => new Promise<never>(() => {});
const outcomeOf = (promise: Promise<unknown>) =>
  promise.then(
    () => 'done',
    ({ code }) => code,
  );

function mailSetup() {
  const sent: string[] = [];
  const named = (name: string) => () => ({ send: () => sent.push(name) });
  return { sent, named, mailer: multiton(named('real')) };
}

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

  test('is waited for by a second reset too, until the first has waited two seconds', async () => {
    const disposal = deferred();
    multiton(Thing, { dispose: () => disposal.promise })();
    const resets = [resetAll(), resetAll()].map(outcomeOf);
    await jest.advanceTimersByTimeAsync(1999);
    expect(await hasSettled(Promise.race(resets))).toBe(false);
    disposal.resolve(undefined);
    expect(await Promise.all(resets)).toEqual(['done', 'done']);
  });

  test('leaves alone what the next test has built meanwhile', async () => {
    const { sent, named, mailer } = mailSetup();
    const disposal = deferred();
    const slow = multiton(Thing, { dispose: () => disposal.promise.then(() => mailer().send()) });
    const cart = multiton(Thing);
    override(mailer, named('fake'));
    slow();
    const reset = outcomeOf(resetAll());
    await jest.advanceTimersByTimeAsync(5000);

    const next = cart();
    mailer().send();
    disposal.resolve(undefined);
    expect([await reset, sent, cart.peek()]).toEqual(['done', ['real', 'fake'], next]);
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

  test("in a fake's build lets go of the real instance that it uses", async () => {
    const dispose = jest.fn();
    const [db, repo] = [multiton(Thing, { dispose }), multiton(async () => new Thing())];
    override(repo, () => (currentBuild().use(db), never()));
    void repo();
    expect(await resetTwice()).toMatchObject({ code: 'ERR_MULTITON_LEAK' });
    expect(dispose).toHaveBeenCalledTimes(1);
  });

  test('is given up at two seconds, if the next reset comes before then', async () => {
    void multiton(never)();
    const resets = [resetAll(), resetAll()].map(outcomeOf);
    await jest.advanceTimersByTimeAsync(2000);
    expect(await Promise.all(resets)).toEqual(['ERR_MULTITON_LEAK', 'done']);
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

  test('may fail after it was given up, which goes to onDisposeError', async () => {
    const [disposal, onDisposeError] = [deferred(), jest.fn()];
    const instance = multiton(Thing, { dispose: () => disposal.promise, onDisposeError })();
    await resetTwice();
    disposal.reject('late');
    await flush();
    expect(onDisposeError.mock.calls).toEqual([['late', instance]]);
  });
});

test('only an open lease keeps the process alive, and no leftover crashes it', () => {
  expect(runScript('leftovers.mjs')).toEqual({
    lease: 'ERR_MULTITON_LEAK',
    lateUse: 'done',
    hungReset: 'pending',
    hungScope: 'pending',
  });
});
