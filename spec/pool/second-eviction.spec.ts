import { currentBuild, multiton } from 'multiton';
import { hasSettled, outcomeOf, Thing } from '../support/helpers';
import { loggedDb } from '../support/tenants';
import { unreliableTimers, type Timers } from '../support/timers';

let timers: Timers;
beforeEach(() => void (timers = unreliableTimers()));
afterEach(() => jest.useRealTimers());

/** A full pool of four, in which the closes of the first `hung` instances hang. */
async function setup(hung: number, maxWaitMs = 1000) {
  const tenants = loggedDb({ maxOpen: 4, maxWaitMs });
  const names = ['a', 'b', 'c', 'd'];
  await Promise.all(names.map((name) => tenants.db(name)));
  await tenants.news();
  return { ...tenants, closes: names.slice(0, hung).map((name) => tenants.hang(`close ${name}`)) };
}

test.each([
  [1000, 100],
  [60_000, 3000],
  [Infinity, 3000],
])('with a maxWaitMs of %d, a build evicts again after %d ms', async (maxWaitMs, slowMs) => {
  const { db, news } = await setup(1, maxWaitMs);
  void db('next');
  timers.pass(slowMs - 1);
  expect(await news()).toEqual(['close a']);
  timers.pass(1);
  expect(await news()).toEqual(['close b', 'open next']);
  expect([db.stats(), jest.getTimerCount()]).toMatchObject([{ open: 4, disposing: 1 }, 0]);
});

test.each([0, 1])(
  'it takes the slot that is free first (%d), and leaves the other',
  async (first) => {
    const { db, news, closes } = await setup(2);
    void db('next');
    timers.pass(100);
    await news();
    closes[first].resolve();
    expect(await news()).toEqual(['open next']);
    closes[1 - first].resolve();
    await news();
    void db('later');
    expect(await news()).toEqual(['open later']);
  },
);

test('it never evicts a third, and the error counts closing and idle slots', async () => {
  const { db, news } = await setup(4);
  const refused = db('next').catch(({ message }) => message);
  await jest.advanceTimersByTimeAsync(1000);
  expect(await news()).toEqual(['close a', 'close b']);
  expect(await refused).toMatch(/4 slot\(s\), 2 closing and 2 idle\. .*dispose .* a deadline/);
  expect(await refused).not.toContain('dependents');
});

test('the time counts from the eviction, and not from the call', async () => {
  const { db, news } = await setup(1);
  const leases = await Promise.all(['a', 'b', 'c', 'd'].map((name) => db.acquire(name)));
  void db('next');
  timers.pass(500);
  for (const { release } of leases) release();
  timers.pass(99);
  expect(await news()).toEqual(['close a']);
});

test('a second eviction that finds nothing idle comes at the next release, before a newer build', async () => {
  const { db, news } = await setup(1);
  const [lease] = await Promise.all(['b', 'c', 'd'].map((name) => db.acquire(name)));
  void db.acquire('older');
  void db('newer');
  timers.pass(100);
  await news();
  lease.release();
  expect(await news()).toEqual(['close b', 'open older']);
});

test.each<[string, (db: any) => unknown]>([
  ['a hit', (db) => (timers.freeze(100), db('d'))],
  ['a caller who joins', (db) => (db('next'), timers.pass(100))],
])('it comes after its timer was lost, thanks to %s', async (_, notice) => {
  const { db } = await setup(1);
  const waiting = db('next');
  timers.lose();
  notice(db);
  expect(await hasSettled(waiting)).toBe(true);
});

test("a dependent's flush that hangs counts as a slow close", async () => {
  const { db, news } = loggedDb({ maxOpen: 2, maxWaitMs: 1000 });
  const repo = multiton(async (id: string) => new Thing(id, await currentBuild().use(db, id)), {
    dispose: ({ args }) => args[0] === 'a' && new Promise(() => {}),
  });
  await Promise.all([repo('a'), repo('b')]);
  const outcome = outcomeOf(db('next'));
  await news();
  timers.pass(100);
  expect([await outcome, await news()]).toEqual(['done', ['close b', 'open next']]);
});

test('a close that has ended earns no second eviction under a lowered cap', async () => {
  const global = 'second eviction';
  const { db, hang, news } = loggedDb({ global, maxOpen: 3, maxWaitMs: 1000 });
  await Promise.all(['a', 'b', 'c'].map((name) => db(name)));
  const closing = hang('close a');
  hang('close b');
  void outcomeOf(db('next'));
  db.clone({ global, maxOpen: 2 });
  closing.resolve();
  await news();
  timers.pass(100);
  expect([await news(), db.has('c')]).toEqual([[], true]);
});
