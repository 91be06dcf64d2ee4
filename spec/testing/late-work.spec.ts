// Work belongs to the test that started it, however late it comes.
import '../support/reset-timers';
import { currentBuild, multiton } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import { deferred, flush, hasSettled, never, outcomeOf, Thing } from '../support/helpers';
import { mailSetup } from '../support/mail';

beforeEach(() => jest.useFakeTimers());
afterEach(async () => {
  jest.useRealTimers();
  await resetAll();
});

describe.each<[string, (test: () => Promise<() => void>) => Promise<unknown>]>([
  ['a reset', (test) => test().then(resetAll)],
  ['a restore', (test) => test().then((restore) => restore())],
  ['its scope', isolate],
])('a build that timed out, and goes on after %s', (_, run) => {
  test.each(['use', 'a call'])('gets the fake by %s, and so does its dispose', async (how) => {
    const { sent, named, mailer } = mailSetup();
    const wake = deferred<void>();
    const repo = multiton(
      async () => {
        const { use } = currentBuild();
        await wake.promise;
        return new Thing((how === 'use' ? use(mailer) : mailer()).send());
      },
      { buildTimeoutMs: 100, dispose: () => mailer().send() },
    );
    await run(async () => {
      const restore = override(mailer, named('fake'));
      const outcome = outcomeOf(repo());
      jest.advanceTimersByTime(100);
      expect(await outcome).toBe('ERR_MULTITON_BUILD_TIMEOUT');
      return restore;
    });
    wake.resolve();
    await flush();
    expect([sent, mailer.size, mailer().name]).toEqual([['fake', 'fake'], 0, 'real']);
  });
});

test('a build that goes on in its test gets the real thing once the override is restored', async () => {
  const { named, mailer } = mailSetup();
  const repo = multiton(() => flush().then(() => new Thing(mailer().name)));
  const restore = override(mailer, named('fake'));
  const pending = repo();
  restore();
  expect([(await pending).args, repo.size]).toEqual([['real'], 1]);
});

describe('an instance of the last test', () => {
  async function setup() {
    const mail = mailSetup();
    const outbox = multiton(() => new Thing(mail.mailer().name), {
      dispose: (it) => (it.isClosed = true),
    });
    override(mail.mailer, mail.named('first'));
    const { use } = multiton(() => ({ use: currentBuild().use }))();
    await resetAll();
    return { ...mail, outbox, use };
  }

  test('gets its fake by a late use, and the next test does not', async () => {
    const { named, mailer, use } = await setup();
    expect([use(mailer).name, use(mailer) === use(mailer), mailer.size]).toEqual([
      'first',
      true,
      0,
    ]);
    override(mailer, named('second'));
    expect([use(mailer).name, mailer().name]).toEqual(['first', 'second']);
  });

  test('builds on its fakes outside the pool, and that is disposed', async () => {
    const { outbox, use } = await setup();
    const late = use(outbox);
    expect([late.args, outbox().args]).toEqual([['first'], ['real']]);
    await flush();
    expect([late.isClosed, outbox().isClosed]).toEqual([true, undefined]);
  });

  test("gets the next test's fake for a factory that its own did not override", async () => {
    const { outbox, use } = await setup();
    override(outbox, () => ({ args: ['fake'] }));
    expect(use(outbox).args).toEqual(['fake']);
  });

  test('cannot go on building and disposing for ever', async () => {
    const { use } = await setup();
    const onDisposeError = jest.fn();
    const phoenix = multiton(Thing, { dispose: (): unknown => phoenix(), onDisposeError });
    use(phoenix);
    await flush();
    expect(onDisposeError.mock.calls).toMatchObject([[{ code: 'ERR_MULTITON_LEAK' }, {}]]);
  });
});

test('an override that late work makes reaches no later test', async () => {
  const { named, mailer } = mailSetup();
  const wake = deferred<void>();
  let late!: Promise<object>;
  const build = () => wake.promise.then(() => (override(mailer, named('late')), mailer()));
  const outcome = outcomeOf(multiton(() => (late = build()), { buildTimeoutMs: 100 })());
  jest.advanceTimersByTime(100);
  await Promise.all([outcome, resetAll()]);
  wake.resolve();
  expect([await late, mailer()]).toMatchObject([{ name: 'late' }, { name: 'real' }]);
});

test('a scope that outlives its test keeps the overrides that it inherited', async () => {
  const { named, mailer } = mailSetup();
  override(mailer, named('fake'));
  const scope = isolate(() => flush().then(() => mailer().name));
  await resetAll();
  expect([mailer().name, await scope]).toEqual(['real', 'fake']);
});

describe('after a restore, no pooled instance holds the fake', () => {
  function setup() {
    const { named, mailer } = mailSetup();
    const outbox = multiton(() => currentBuild().use(mailer).name.split(' '));
    return { mailer, outbox, restore: override(mailer, named('fake')) };
  }

  test('in a scope that inherited the override', () => {
    const { outbox, restore } = setup();
    return isolate(() => {
      expect(outbox()).toEqual(['fake']);
      restore();
      expect(outbox()).toEqual(['real']);
    });
  });

  test('that a dispose has built meanwhile', () => {
    const { mailer, outbox, restore } = setup();
    const dispose = jest.fn(() => outbox());
    multiton(() => new Thing(currentBuild().use(mailer)), { dispose })();
    restore();
    expect([dispose.mock.results[0].value, outbox()]).toEqual([['fake'], ['real']]);
  });
});

test('what a restore removes still sees the override when its lease ends', () => {
  const { sent, named, mailer } = mailSetup();
  const outbox = multiton(() => new Thing(currentBuild().use(mailer)), {
    dispose: () => mailer().send(),
  });
  const restore = override(mailer, named('fake'));
  const { release } = outbox.acquire();
  restore();
  release();
  expect(sent).toEqual(['fake']);
});

describe('a pending fake that holds a real instance', () => {
  function setup() {
    const dispose = jest.fn();
    const [db, repo] = [multiton(Thing, { dispose }), multiton(async () => new Thing())];
    const start = () => override(repo, () => (currentBuild().use(db), never()));
    return { dispose, repo, start };
  }

  test.each<[string, (test: () => () => void) => Promise<unknown>]>([
    ['resetAll', (test) => (test(), resetAll())],
    ['resetAll after a restore', (test) => (test()(), resetAll())],
    ['isolate', isolate],
  ])('does not hold up %s', async (_, run) => {
    const { dispose, repo, start } = setup();
    const ended = run(() => [start(), repo()][0] as () => void);
    expect([await hasSettled(ended), dispose.mock.calls.length]).toEqual([true, 1]);
  });

  test('holds it up only while a real build waits for it', async () => {
    const { dispose, repo, start } = setup();
    const api = multiton(() => currentBuild().use(repo), { buildTimeoutMs: 1000 });
    start();
    const outcomes = [api(), resetAll()].map(outcomeOf);
    await jest.advanceTimersByTimeAsync(999);
    expect(dispose).not.toHaveBeenCalled();
    await jest.advanceTimersByTimeAsync(1001);
    expect(await Promise.all(outcomes)).toEqual(['ERR_MULTITON_BUILD_TIMEOUT', 'done']);
  });
});

describe('a kept server that uses a fake', () => {
  function setup() {
    const mail = mailSetup();
    const closing = deferred<void>();
    const server = keep(
      multiton(() => ({ mailer: currentBuild().use(mail.mailer) }), {
        dispose: () => closing.promise.then(() => mail.mailer().send()),
      }),
    );
    return { ...mail, server, finishClosing: closing.resolve };
  }

  test('survives with that fake if the override is kept, and other fakes go', async () => {
    const { named, mailer, server } = setup();
    using restore = keep(override(mailer, named('fake')));
    const [first, other] = [server(), (mailer as any)('other')];
    await resetAll();
    await resetAll();
    expect([server() === first, mailer() === first.mailer]).toEqual([true, true]);
    expect((mailer as any)('other')).not.toBe(other);
    server.clear();
    await resetAll();
    expect(mailer()).not.toBe(first.mailer);
  });

  test.each<[string, (restore: () => void) => unknown]>([
    ['by the reset', () => {}],
    ['by a restore before the reset', (restore) => restore()],
  ])('is waited for if the fake is dropped %s', async (_, drop) => {
    const { sent, named, mailer, server, finishClosing } = setup();
    const restore = override(mailer, named('fake'));
    server();
    drop(restore);
    const reset = resetAll();
    expect(await hasSettled(reset)).toBe(false);
    finishClosing();
    await reset;
    expect([sent, server.stats()]).toMatchObject([['fake'], { size: 0, disposing: 0 }]);
  });

  test('still sees the override while it closes, when the next test has begun', async () => {
    const { sent, named, mailer, server, finishClosing } = setup();
    override(mailer, named('first'));
    server();
    const reset = resetAll();
    override(mailer, named('second'));
    finishClosing();
    await reset;
    expect(sent).toEqual(['first']);
  });

  test('is left to its owner after two seconds if it is leased, which is no leak', async () => {
    const { sent, named, mailer, server, finishClosing } = setup();
    override(mailer, named('fake'));
    const { release } = server.acquire();
    const reset = outcomeOf(resetAll());
    await jest.advanceTimersByTimeAsync(2000);
    expect([await reset, server.stats().leases]).toEqual(['done', 1]);
    release();
    finishClosing();
    await flush();
    expect(sent).toEqual(['fake']);
  });
});

test("a kept instance's work sees the overrides of whichever test is running", async () => {
  const { named, mailer } = mailSetup();
  const server = multiton(() => ({ use: currentBuild().use }));
  override(mailer, named('first'));
  const { use } = server();
  keep(server);
  await resetAll();
  override(mailer, named('second'));
  expect(use(mailer).name).toBe('second');
});
