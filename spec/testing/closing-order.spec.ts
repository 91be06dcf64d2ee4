// A fixture closes before the fixtures that it was built on.
import '../support/reset-timers';
import { currentBuild, multiton, withLease } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import { collect } from '../support/gc';
import {
  captureWarnings,
  deferred,
  expectRefusal,
  never,
  outcomeOf,
  Thing,
} from '../support/helpers';

captureWarnings();
const log: string[] = [];
const { setTimeout: realSetTimeout } = globalThis;
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
const pass = (ms: number) => jest.advanceTimersByTimeAsync(ms);

/** A factory that logs when an instance starts to close, which takes `closeMs`. */
function fixture(name: string, builtOn: (key?: unknown) => unknown = () => {}, closeMs = 10) {
  return multiton((key?: unknown) => ({ name, below: builtOn(key), isOpen: true }), {
    name,
    async dispose(it) {
      log.push(name);
      it.isOpen = false;
      await (closeMs === Infinity ? never() : sleep(closeMs));
    },
  });
}

/** What starts to close at once, and after each 10 ms, until nothing does. */
async function stages() {
  const found: string[] = [];
  for (await pass(0); log.length > 0; await pass(10)) found.push(log.splice(0).sort().join(' '));
  return found;
}

beforeEach(() => {
  log.length = 0;
  jest.useFakeTimers();
});
afterEach(async () => {
  await Promise.all([resetAll(), pass(5000)]);
  jest.useRealTimers();
});

describe.each([
  ['resetAll', (test: () => unknown) => Promise.resolve(test()).then(() => resetAll())],
  ['isolate', (test: () => unknown) => isolate(test)],
])('%s', (_, run) => {
  async function stagesOf(test: () => unknown) {
    const outcome = outcomeOf(run(test));
    const found = await stages();
    expect(await outcome).toBe('done');
    return found;
  }

  test.each<[string, (db: any) => unknown]>([
    ['a call', (db) => db()],
    ['a call with a key', (db) => db('shop')],
    ['a call after an await', (db) => Promise.resolve().then(() => db('shop', 2))],
    ['a lease', (db) => db.acquire().release()],
    ['withLease', (db) => withLease(db, [], () => {})],
    ['another builder, under create', (db) => multiton(() => db()).create()],
  ])('drains what a builder has reached by %s after that builder', async (_, reach) => {
    const db = fixture('db');
    const user = multiton(async () => new Thing(await reach(db)), {
      dispose: () => (log.push('user'), sleep(10)),
    });
    expect(await stagesOf(user)).toEqual(['user', 'db']);
  });

  test('does so if the call was a hit, and whichever factory was made first', async () => {
    const user = fixture('user', () => db());
    const db = fixture('db');
    expect(await stagesOf(() => [db(), user()])).toEqual(['user', 'db']);
  });

  test('follows a chain through factories with no dispose, and on to what they use', async () => {
    const disk = fixture('disk');
    const db = fixture('db', () => currentBuild().use(disk));
    const repo = multiton(() => new Thing(currentBuild().use(db)));
    const api = multiton(() => new Thing(repo()));
    expect(await stagesOf(fixture('user', () => api()))).toEqual(['user', 'db', 'disk']);
  });

  test('follows a chain that starts with use', async () => {
    const db = fixture('db');
    const repo = multiton(() => new Thing(db()));
    const user = fixture('user', () => currentBuild().use(repo));
    expect(await stagesOf(user)).toEqual(['user', 'db']);
  });

  test('follows a chain through a fake', async () => {
    const [db, mailer] = [fixture('db'), fixture('mailer')];
    const user = fixture('user', () => mailer());
    const test = () => [override(mailer, () => ({ below: db() })), user()];
    expect(await stagesOf(test)).toEqual(['user', 'db']);
  });

  test('holds back what uses a fake', async () => {
    const mailer = fixture('mailer');
    const outbox = fixture('outbox', () => currentBuild().use(mailer));
    const user = fixture('user', () => outbox());
    const test = () => [override(mailer, () => ({})), user()];
    expect(await stagesOf(test)).toEqual(['user', 'outbox']);
  });

  test('waits for every factory above', async () => {
    const db = fixture('db');
    const quick = fixture('quick', () => db());
    const top = fixture('top', () => slow());
    const slow = fixture('slow', () => db());
    expect(await stagesOf(() => [quick(), top()])).toEqual(['quick top', 'slow', 'db']);
  });

  test('gives a dispose the instance that the test had', async () => {
    const db = fixture('db');
    const user = multiton(() => ({ db: db() }), {
      dispose: (it) => sleep(10).then(() => log.push(`same: ${db() === it.db && it.db.isOpen}`)),
    });
    const done = run(user);
    await pass(20);
    await done;
    expect(log).toEqual(['same: true', 'db']);
  });

  test('keeps a held instance open for any other dispose that gets it', async () => {
    const db = fixture('db');
    const user = fixture('user', () => db());
    async function dispose() {
      const connection = db();
      await sleep(50);
      log.push(`open: ${connection.isOpen}`);
    }
    const done = run(() => [user(), multiton(Thing, { dispose })()]);
    await pass(60);
    await done;
    expect(log).toEqual(['user', 'open: true', 'db']);
  });

  test('waits for a build that is pending, and for its disposal', async () => {
    const db = fixture('db');
    const user = multiton(async () => new Thing(db(), await sleep(30)), {
      dispose: ({ args }) => log.push(`open: ${args[0].isOpen}`),
    });
    const done = run(() => void user());
    await pass(40);
    await done;
    expect(log).toEqual(['open: true', 'db']);
  });

  test('waits for such a build of a held factory, which calls another only now', async () => {
    const folder = fixture('folder');
    const user = multiton(async () => new Thing(await sleep(5), folder()), {
      dispose: () => (log.push('user'), sleep(10)),
    });
    const [file, order] = [fixture('file', () => folder()), fixture('order', () => user())];
    expect(await stagesOf(() => [file(), order()])).toEqual(['file order', 'user', 'folder']);
  });

  test('waits for what such a build puts in a pool that has had its drain', async () => {
    const db = fixture('db');
    const user = fixture('user', () => db());
    const order = multiton(async () => new Thing(await sleep(5), user()), { dispose() {} });
    expect(await stagesOf(() => [user(), order()])).toEqual(['user', 'user', 'db']);
  });

  test.each<[string, (db: any) => unknown]>([
    ['has no dispose', (db) => multiton(async () => new Thing(db(), await sleep(10)))()],
    ['only uses it', (db) => fixture('user', () => currentBuild().use(db))()],
    ['only counts', (db) => [db(), fixture('user', () => [db.has(), db.size])()]],
    [
      'has called it only in a dispose',
      (db) => {
        const user = multiton(Thing, { dispose: () => (db(), sleep(10)) });
        return [user(), user.delete()];
      },
    ],
  ])('empties a pool at once if the factory above %s', async (_, test) => {
    const db = multiton(Thing, { key: () => null, dispose() {} });
    const { promise: isGone, resolve } = deferred<boolean>();
    const done = run(() => {
      test(db);
      const first = db();
      // A real timer, which keeps the scope.
      realSetTimeout(() => resolve(db.peek() !== first));
    });
    expect(await isGone).toBe(true);
    await Promise.all([done, pass(10)]);
  });

  test('closes unrelated factories at the same time', async () => {
    const [db, folder] = [fixture('db'), fixture('folder')];
    const [row, file] = [fixture('row', () => db()), fixture('file', () => folder(), 25)];
    const done = run(() => [row(), file(), fixture('clock')()]);
    expect(await stages()).toEqual(['clock file row', 'db']);
    await pass(20);
    await done;
    expect(log).toEqual(['folder']);
  });

  test('goes on after a failed disposal, and reports each', async () => {
    const failing = (below: () => unknown, error: string) =>
      multiton(() => new Thing(below()), { dispose: () => Promise.reject(error) });
    const user = failing(failing(fixture('disk'), 'db'), 'user');
    const error = run(user).catch((error) => error);
    expect(await stages()).toEqual(['disk']);
    expect((await error).errors).toEqual(['user', 'db']);
  });

  test('refuses a build that waits for a slot of a held factory at once', async () => {
    const db = multiton(async (name: string) => ({ name }), { maxOpen: 1 });
    const user = fixture('user', () => db('a'), 500);
    let waiting!: Promise<string>;
    const done = run(async () => {
      const { release } = await db.acquire('a');
      void sleep(100).then(release);
      waiting = outcomeOf((user(), db('b')));
    });
    await pass(0);
    expect(await waiting).toBe('ERR_MULTITON_CLOSED');
    await pass(500);
    await done;
  });

  test('drains the rest after two seconds, so a server may wait for its own client', async () => {
    const hungUp = deferred<void>();
    const client = multiton(Thing, { dispose: () => (log.push('client'), hungUp.resolve()) });
    const server = multiton(() => new Thing(client()), { dispose: () => hungUp.promise });
    const outcome = outcomeOf(run(server));
    await pass(1999);
    expect(log).toEqual([]);
    await pass(1);
    expect([log, await outcome]).toEqual([['client'], 'done']);
  });

  test('closes factories that called each other together, in their turn', async () => {
    const disk = fixture('disk');
    const hen: any = fixture('hen', (key) => key && egg());
    const egg: any = fixture('egg', (key) => (key ? hen() : disk()));
    const farm = fixture('farm', () => [hen(1), egg(1)]);
    expect(await stagesOf(farm)).toEqual(['farm', 'egg egg hen hen', 'disk']);
  });

  test('closes the keys of one factory together', async () => {
    const folder: any = fixture('folder', (depth: any) => depth > 0 && folder(depth - 1));
    expect(await stagesOf(() => folder(2))).toEqual(['folder folder folder']);
  });

  test('takes a chain of 30 for no pool that keeps refilling', async () => {
    const names = Array.from({ length: 30 }, (_, index) => `${index}`);
    const top = names.reduceRight((below: any, name) => fixture(name, below), undefined);
    expect(await stagesOf(top)).toEqual(names);
  });

  test('closes what is below a pool that does keep refilling', async () => {
    const db = multiton(Thing, { dispose: () => log.push('db') });
    let rebuilds = 20;
    const user: any = multiton(() => new Thing(db()), { dispose: () => rebuilds-- > 0 && user() });
    expect([await outcomeOf(run(user)), log]).toEqual(['ERR_MULTITON_LEAK', ['db']]);
  });

  test('forgets the calls of an earlier test', async () => {
    const db = fixture('db');
    const user = fixture('user', (key) => key && db());
    expect(await stagesOf(() => user('stored'))).toEqual(['user', 'db']);
    expect(await stagesOf(() => [user(), db()])).toEqual(['db user']);
  });
});

describe('a reset', () => {
  test('has emptied every pool that it need not hold back when it returns', async () => {
    const db = fixture('db');
    const folder = fixture('folder');
    const repo = multiton(() => new Thing(folder()));
    const user = fixture('user', () => db());
    [user, repo].forEach((factory) => factory());
    const done = resetAll();
    expect([user.size, repo.size, folder.size, db.size]).toEqual([0, 0, 0, 1]);
    await Promise.all([done, pass(20)]);
  });

  test('keeps the order beside a second reset', async () => {
    fixture('user', fixture('db'))();
    const both = Promise.all([resetAll(), resetAll()]);
    expect(await stages()).toEqual(['user', 'db']);
    await both;
  });

  test('holds back a kept instance that goes with a fake', async () => {
    const mailer = fixture('mailer');
    const server = keep(fixture('server', () => currentBuild().use(mailer)));
    override(mailer, () => ({}));
    fixture('user', () => server())();
    const done = resetAll();
    expect(await stages()).toEqual(['user', 'server']);
    await done;
  });

  test('does not wait for a kept factory', async () => {
    keep(fixture('server', fixture('db')))();
    const done = resetAll();
    expect(await stages()).toEqual(['db']);
    await done;
  });

  test('drains the rest at its deadline, and gives those disposals their time', async () => {
    const disk = fixture('disk');
    const db = fixture('db', () => currentBuild().use(disk));
    fixture('user', () => db(), Infinity)();
    const error = resetAll({ timeoutMs: 500 }).catch((error) => error);
    await pass(499);
    expect(log.splice(0)).toEqual(['user']);
    await pass(1);
    expect((await error).message).toContain('with a disposal of multiton(user) still open');
    expect(await stages()).toEqual(['db', 'disk']);
  });

  test('names and aborts a build that hangs in a held factory at its deadline', async () => {
    let signal!: AbortSignal;
    const db = multiton(() => (({ signal } = currentBuild()), never()), { name: 'db' });
    void multiton(async () => new Thing(await db()), { name: 'user', dispose() {} })();
    const error = resetAll({ timeoutMs: 500 }).catch((error) => error);
    await pass(500);
    expect((await error).message).toContain('of multiton(user) and a build of multiton(db) still');
    expect([signal.aborted, db.stats().pending]).toEqual([true, 0]);
  });

  test.each([
    ['override', () => override(multiton(Thing), () => ({}))],
    ['isolate', () => isolate(() => {})],
  ])(
    'drains the rest when %s shows the next test, and spares what that builds',
    async (_, begin) => {
      const db = fixture('db');
      const { below: stale } = fixture('user', () => db(), 500)();
      const done = resetAll();
      await begin();
      const next = db();
      await Promise.all([done, pass(3000)]);
      expect([stale, next.isOpen, db.peek() === next]).toMatchObject([
        { isOpen: false },
        true,
        true,
      ]);
    },
  );
});

test('close and drain follow use alone', async () => {
  const db = fixture('db');
  const user = fixture('user', () => db());
  for (const member of ['drain', 'close'] as const) {
    user();
    const both = Promise.all([db[member](), user[member]()]);
    expect(await stages()).toEqual(['db user']);
    await both;
  }
});

test('the record of calls keeps no factory alive', async () => {
  jest.useRealTimers();
  const db = multiton(Thing);
  let repo: (() => Thing) | undefined = multiton(() => new Thing(db()));
  const user = multiton(() => new Thing(repo!().args.length));
  user();
  const pooled = new WeakRef(repo());
  repo = undefined;
  await collect();
  expect([pooled.deref(), user.size, db.size]).toEqual([undefined, 1, 1]);
  jest.useFakeTimers();
});

test('a builder that gives a path is told to wrap it', () => {
  expectRefusal(multiton((() => '/tmp/a') as any), 'INVALID_INSTANCE', 'primitive in an object');
});
