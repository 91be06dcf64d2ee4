// A capped pool learns that the dependents of an entry have become idle.
import * as current from 'multiton';
import { override } from 'multiton/testing';
import { collect } from '../support/gc';
import { deferred, flush, hasSettled, never, outcomeOf, Thing } from '../support/helpers';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

const on = ({ multiton, currentBuild }: typeof current, below: any, after = () => {}): any =>
  multiton(async (id: string) => {
    const instance = new Thing(await currentBuild().use(below, id));
    await after();
    return instance;
  });

const capped = ({ multiton }: typeof current) =>
  multiton(async (id: string) => new Thing(id), { maxOpen: 1, maxWaitMs: Infinity });

const copies: Record<string, typeof current> = {
  'this version': current,
  '0.5.0': require('multiton-0.5.0'),
  '1.0.0': require('multiton-1.0.0'),
};
const names = Object.keys(copies);

describe.each(names.flatMap((db) => names.flatMap((repo) => names.map((api) => [db, repo, api]))))(
  'a db of %s, under a repo of %s and an api of %s',
  (...chain) => {
    const [ofDb, ofRepo, ofApi] = chain.map((name) => copies[name]);

    test('makes room after the last of several leases, with no timer', async () => {
      const db = capped(ofDb);
      const repo = on(ofRepo, db);
      const leases = await Promise.all([on(ofApi, repo), db, repo].map((it) => it.acquire('a')));
      const waiting = db('b');
      for (const { release } of leases) {
        expect(await hasSettled(waiting)).toBe(false);
        release();
      }
      expect([await hasSettled(waiting), jest.getTimerCount()]).toEqual([true, 0]);
    });

    test.each(['resolve', 'reject'] as const)('makes room when a build ends by %s', async (how) => {
      const [db, gate] = [capped(ofDb), deferred<void>()];
      void outcomeOf(on(ofApi, on(ofRepo, db), () => gate.promise)('a'));
      const waiting = db('b');
      expect(await hasSettled(waiting)).toBe(false);
      gate[how](new Error('down') as never);
      expect(await hasSettled(waiting)).toBe(true);
    });
  },
);

test('a dependent that is leased again in time keeps its dependency', async () => {
  const db = capped(current);
  const repo = on(current, db);
  const first = await repo.acquire('a');
  const waiting = db('b');
  await flush();
  first.release();
  const second = await repo.acquire('a');
  expect([await hasSettled(waiting), second.instance]).toEqual([false, first.instance]);
  second.release();
  expect(await hasSettled(waiting)).toBe(true);
});

test("the deadline of a dependent's drain makes room", async () => {
  const db = capped(current);
  const repo = on(current, db).clone({ dispose: never });
  await repo.acquire('a');
  void outcomeOf(db('b'));
  void outcomeOf(repo.drain({ timeoutMs: 10 }));
  await jest.advanceTimersByTimeAsync(9);
  expect(db.has('a')).toBe(true);
  await jest.advanceTimersByTimeAsync(1);
  expect(db.has('a')).toBe(false);
  void outcomeOf(db.close({ timeoutMs: 0 }));
});

describe.each([1, 2])('with %i builds still pending above it,', (levels) => {
  /** `db` has one slot, under an idle `repo`. `cache` uses that, and the builds above never end. */
  async function chain(cacheBuild: Promise<void>) {
    const db = capped(current);
    const cache = on(current, on(current, db), () => cacheBuild);
    let top = current.multiton((id: string) =>
      current
        .currentBuild()
        .use(cache, id)
        .catch(() => {})
        .then(never),
    );
    for (let level = 1; level < levels; level++) top = on(current, top);
    void top('a');
    const waiting = db('b');
    expect(await hasSettled(waiting)).toBe(false);
    return { cache, waiting };
  }

  test('a dependent whose failure they catch makes room', async () => {
    const gate = deferred<void>();
    const { waiting } = await chain(gate.promise);
    gate.reject(new Error('down'));
    expect(await hasSettled(waiting)).toBe(true);
  });

  test("a dependent that a drain's deadline takes from them makes room", async () => {
    const { cache, waiting } = await chain(Promise.resolve());
    void outcomeOf(cache.drain({ timeoutMs: 10 }));
    await jest.advanceTimersByTimeAsync(10);
    expect(await hasSettled(waiting)).toBe(true);
  });
});

test('the end of a fake that was still building, two levels up, makes room', async () => {
  const db = capped(current);
  const [repo, api] = [on(current, db), capped(current)];
  const restore = override(api, () => current.currentBuild().use(repo, 'a').then(never));
  void api('a');
  const waiting = db('b');
  expect(await hasSettled(waiting)).toBe(false);
  restore();
  expect(await hasSettled(waiting)).toBe(true);
});

test('a capped pool lets go of an instance that had dependents', async () => {
  const db = capped(current);
  const repo = on(current, db);
  const ref = await repo('a').then(({ args }: Thing) => new WeakRef(args[0]));
  await repo('b');
  await collect();
  expect([ref.deref(), db.size]).toEqual([undefined, 1]);
});
