// A build or a disposal is its test's work until it has settled. What it merely started is not.
import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { currentBuild, multiton } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import { deferred, expectRefusal, flush, never, runScript, Thing } from '../support/helpers';
import { mailSetup } from '../support/mail';

afterEach(async () => {
  jest.restoreAllMocks();
  await resetAll();
});

/** Calls back in the async context of this call, as a socket or a timer that started here would. */
const listenHere = () => AsyncResource.bind((handler: () => any) => handler());
type Listener = ReturnType<typeof listenHere>;

test("a server from beforeAll gets each test's fake and pool", async () => {
  const { named, mailer } = mailSetup();
  const db = multiton(Thing, { dispose: (it) => (it.isClosed = true) });
  const app = multiton(async () => {
    const server = createServer((_, response) => {
      response.setHeader('connection', 'close');
      response.end(JSON.stringify([mailer().name, db() === db(), !db().isClosed]));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return server;
  });
  const server = await app();
  try {
    for (const name of ['first', 'second', 'real']) {
      if (name !== 'real') override(mailer, named(name));
      const response = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
      expect(await response.json()).toEqual([name, true, true]);
      await resetAll();
    }
  } finally {
    server.close();
  }
});

describe.each<[string, (start: () => object) => unknown]>([
  ['a builder', (start) => multiton(start)()],
  ['an async builder', (start) => multiton(() => flush().then(start))()],
  [
    'a builder that failed',
    (start) => multiton(async () => Promise.reject(start()))().catch(() => {}),
  ],
  ['a dispose', (start) => multiton(Thing, { dispose: start })()],
  ['an async dispose', (start) => multiton(Thing, { dispose: () => flush().then(start) })()],
  [
    'onDisposeError',
    (start) => {
      const thing = multiton(Thing, { dispose: () => JSON.parse('{'), onDisposeError: start });
      thing();
      thing.clear();
    },
  ],
  [
    'a builder of fakes',
    (start) => {
      const thing = multiton(Object);
      override(thing, start);
      thing();
    },
  ],
  [
    'an abort listener',
    (start) => {
      const thing = multiton(
        () =>
          new Promise<object>((resolve) =>
            currentBuild().signal.addEventListener('abort', () => resolve(start())),
          ),
      );
      return Promise.all([thing(), thing.close()]);
    },
  ],
])('what %s has started', (_, run) => {
  let listener: Listener;
  const start = () => ((listener = listenHere()), {});

  test('gets the next fake after a reset, or else the real thing', async () => {
    const { named, mailer } = mailSetup();
    override(mailer, named('first'));
    await run(start);
    await resetAll();
    await flush();
    expect([listener(mailer).name, listener(mailer) === mailer()]).toEqual(['real', true]);
    override(mailer, named('second'));
    expect(listener(mailer).name).toBe('second');
  });

  test('stays in its scope, and gets no fake once that has ended', async () => {
    const { named, mailer } = mailSetup();
    await isolate(async () => {
      override(mailer, named('fake'));
      await run(start);
    });
    await flush();
    expectRefusal(() => listener(mailer), 'SCOPE_ENDED');
  });
});

test('a stray timer gets a kept override', async () => {
  const { named, mailer } = mailSetup();
  using restore = keep(override(mailer, named('suite')));
  override(mailer, named('test'));
  const { listener } = multiton(() => ({ listener: listenHere() }))();
  await resetAll();
  expect(listener(mailer).name).toBe('suite');
});

describe.each([
  ['a reset', (test: () => unknown) => (test(), resetAll())],
  ['its scope', (test: () => unknown) => isolate(() => void test())],
])('work that goes on after %s keeps its fake', (_, run) => {
  test('in an async onDisposeError', async () => {
    const { sent, named, mailer } = mailSetup();
    const wake = deferred<void>();
    const thing = multiton(Thing, {
      dispose: () => JSON.parse('{'),
      onDisposeError: () => wake.promise.then(() => mailer().send()),
    });
    await run(() => [override(mailer, named('fake')), thing(), thing.clear()]);
    wake.resolve();
    await flush();
    expect(sent).toEqual(['fake']);
  });

  test('in an onDisposeError that gives a thenable, whose then runs once', async () => {
    const { sent, named, mailer } = mailSetup();
    const wake = deferred<void>();
    const then = (resolve: () => void) => wake.promise.then(() => mailer().send()).then(resolve);
    const thing = multiton(Thing, {
      dispose: () => JSON.parse('{'),
      onDisposeError: () => ({ then }),
    });
    await run(() => [override(mailer, named('fake')), thing(), thing.clear()]);
    wake.resolve();
    await flush();
    expect(sent).toEqual(['fake']);
  });
});

test('a test that goes on from inside a build that never settles is no work of that build', async () => {
  const { named, mailer } = mailSetup();
  const db = multiton(async () => new Thing());
  let done!: Listener;
  override(mailer, named('first'));
  override(db, () => ((done = listenHere()), never()));
  void db();
  await done(resetAll);
  expect(done(mailer).name).toBe('real');
});

test('the rejection of a use that nobody handles is still reported', () => {
  expect(runScript('ignored-use.mjs')).toEqual(['built before', 'built after']);
});

test('a restore does nothing in the scopes that run beside its own', async () => {
  const mailer = multiton(Thing);
  const run = jest.spyOn(AsyncLocalStorage.prototype, 'run');
  async function countRuns(scopes: number) {
    run.mockClear();
    const test = async () => {
      const restore = override(mailer, () => ({}));
      await isolate(mailer);
      restore();
    };
    await Promise.all(Array.from({ length: scopes }, () => isolate(test)));
    return run.mock.calls.length;
  }
  expect(await countRuns(40)).toBe(4 * (await countRuns(10)));
});
