// What an instance does later happens in the scope that built it, whoever sets it off.
import { AsyncResource } from 'node:async_hooks';
import { currentBuild, multiton } from 'multiton';
import { isolate, override, resetAll } from 'multiton/testing';
import { deferred, expectRefusal, flush, Thing } from '../support/helpers';

afterEach(async () => {
  jest.useRealTimers();
  await resetAll();
});

const closing = () => multiton(Thing, { dispose: (it) => (it.isClosed = true) });
const outsideScopes = AsyncResource.bind((work: () => any) => work());

function lazyRepo(db: ReturnType<typeof closing>) {
  return multiton(() => {
    const { use } = currentBuild();
    return { db: () => use(db) };
  });
}

test.each([
  ['use', (use: any, db: any) => use(db)],
  ['a plain call', (_: any, db: any) => db()],
])('a build that outlasts its test gets its dependency by %s', async (_, get) => {
  const db = closing();
  const repo = multiton(async () => {
    const { use } = currentBuild();
    await flush();
    return new Thing(get(use, db));
  });
  const [pending] = await isolate(() => [repo()]);
  expect([(await pending).args[0].isClosed, db.size]).toEqual([true, 0]);
});

test("an abort listener runs in its build's scope, whoever aborts", async () => {
  const log = closing();
  const seen: Thing[] = [];
  const slow = multiton(() => {
    const { signal } = currentBuild();
    return new Promise<Thing>((_, reject) =>
      signal.addEventListener('abort', () => reject(seen.push(log()))),
    );
  });
  const timed = slow.clone({ buildTimeoutMs: 1 });
  await isolate(async () => {
    const aborted = Promise.allSettled([timed(), slow()]);
    await slow.close();
    await aborted;
    expect(seen.map((it) => it === log())).toEqual([true, true]);
  });
  expect(log.size).toBe(0);
});

test('a late use by an instance from module level outlives the scope that set it off', async () => {
  const db = closing();
  const repo = lazyRepo(db);
  const early = repo();
  const used = await isolate(() => (override(db, () => ({})), early.db()));
  expect([used.isClosed, used === db(), repo() === early]).toEqual([undefined, true, true]);
});

test("a late use by a scope's instance goes to that scope, also from outside it", async () => {
  const db = closing();
  const repo = lazyRepo(db);
  await isolate(async () => {
    const scoped = repo();
    expect(outsideScopes(scoped.db)).toBe(db());
    expect(await isolate(scoped.db)).toBe(db());
  });
  expect(db.size).toBe(0);
});

test('a late use after the scope has ended is refused', async () => {
  const db = closing();
  const scoped = await isolate(lazyRepo(db));
  expectRefusal(scoped.db, 'SCOPE_ENDED');
  expect(db.size).toBe(0);
});

test('under create, a late use is a plain call in the scope of its caller', async () => {
  const db = closing();
  const fresh = lazyRepo(db).create();
  await isolate(() => expect(fresh.db()).toBe(db()));
});

test('an outer instance is disposed outside, although a scope ends its last lease', async () => {
  const log = closing();
  const thing = multiton(Thing, { dispose: (it) => (it.log = log()) });
  const { instance, release } = thing.acquire();
  thing.clear();
  await isolate(release);
  expect([instance.log.isClosed, instance.log === log()]).toEqual([undefined, true]);
});

test("a scope's failed disposal is reported in that scope", async () => {
  const [log, reported] = [closing(), deferred<Thing>()];
  const thing = multiton(Thing, {
    dispose: () => Promise.reject('stuck'),
    onDisposeError: () => reported.resolve(log()),
  });
  await isolate(async () => {
    const { release } = thing.acquire();
    thing.clear();
    outsideScopes(release);
    expect(await reported.promise).toBe(log());
  });
});

describe('discard under an override', () => {
  test('reaches the real client, which is not served after the restore', () => {
    const db = closing();
    const real = db();
    const restore = override(db, () => ({}));
    expect([db.discard(real), db.discard(real), real.isClosed]).toEqual([true, false, true]);
    restore();
    expect(db()).not.toBe(real);
  });

  test('reaches a fake of an earlier override, and a fake of its own', () => {
    const db = closing();
    override(db, () => ({}));
    const earlier = db();
    const restore = override(db, () => ({}));
    expect([db.discard(earlier), db.discard(db()), db.size]).toEqual([true, true, 0]);
    restore();
    expect(db()).not.toBe(earlier);
  });

  test("leaves another factory's fake alone", () => {
    const [db, cache] = [closing(), closing()];
    override(db, () => ({}));
    override(cache, () => ({}));
    const fake = cache();
    expect([db.discard(fake), cache.peek()]).toEqual([false, fake]);
  });

  test("reaches the scope's own client, and none from outside the scope", async () => {
    const db = closing();
    const outer = db();
    await isolate(() => {
      const scoped = db();
      override(db, () => ({}));
      expect([db.discard(scoped), db.discard(outer)]).toEqual([true, false]);
    });
    expect(db()).toBe(outer);
  });
});
