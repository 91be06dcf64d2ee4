import { getEventListeners } from 'node:events';
import { multiton, withLease } from 'multiton';
import * as lite from 'multiton/lite';
import { deferred, flush, never, outcomeOf, runNode, Thing } from '../support/helpers';
import { loggedDb } from '../support/tenants';

describe.each([
  ['a sync factory', () => multiton(Thing, { dispose: (it) => (it.isClosed = true) })],
  [
    'an async one',
    () =>
      multiton(async (...args) => new Thing(...args), { dispose: (it) => (it.isClosed = true) }),
  ],
])('on %s', (_, make) => {
  test('holds the instance until the work has ended, and gives its result', async () => {
    const [db, ended] = [make(), deferred<void>()];
    const args = Object.freeze([{ id: 1 }, undefined]);
    const result = withLease(db, args, (it) =>
      ended.promise.then(() => [it.args, it.isClosed, it]),
    );
    await flush();
    db.clear();
    ended.resolve();
    expect(await result).toMatchObject([[{ id: 1 }], undefined, { isClosed: true }]);
  });

  test.each([() => JSON.parse('{'), async () => JSON.parse('{')])(
    'releases on a failure',
    async (work) => {
      const db = make();
      await expect(withLease(db, [], work)).rejects.toThrow('JSON');
      expect(db.stats()).toMatchObject({ leases: 0, size: 1 });
    },
  );

  test('rejects, and never throws, for a refused key and a closed factory', async () => {
    const db = make();
    const cyclic: any = {};
    cyclic.self = cyclic;
    expect(await outcomeOf(withLease(db, [cyclic], never))).toBe('ERR_MULTITON_CYCLE');
    await db.close();
    expect(await outcomeOf(withLease(db, [], never))).toBe('ERR_MULTITON_CLOSED');
  });

  test('builds nothing for a signal that has aborted', async () => {
    const db = make();
    await expect(withLease(db, [], never, { signal: AbortSignal.abort('gone') })).rejects.toBe(
      'gone',
    );
    expect(db.stats().builds).toBe(0);
  });
});

test('an instance with a then method is not awaited', async () => {
  const then = jest.fn();
  expect(
    await withLease(
      multiton(() => ({ then })),
      [],
      (it) => it.then === then,
    ),
  ).toBe(true);
  expect(then).not.toHaveBeenCalled();
});

test('a build that has begun goes on after an abort, and is pooled', async () => {
  const { db, hang } = loggedDb({ maxOpen: 1 });
  const [controller, building] = [new AbortController(), hang('open a')];
  const call = withLease(db, ['a'], never, { signal: controller.signal });
  controller.abort('gone');
  await expect(call).rejects.toBe('gone');
  building.resolve();
  await flush();
  expect([db.peek('a')?.args, db.stats().leases]).toEqual([['a'], 0]);
});

test('its failure is then no unhandled rejection', () => {
  const script = `
    const { multiton, withLease } = require('multiton');
    const controller = new AbortController();
    const db = multiton(() => new Promise((_, reject) => setTimeout(reject, 5, 'late')));
    withLease(db, [], () => {}, { signal: controller.signal }).catch(console.log);
    controller.abort('gone');`;
  expect(runNode('--eval', script)).toBe('gone\n');
});

test.each<[string, (db: any) => unknown, string[]]>([
  ['nobody else', () => {}, ['close a']],
  ['a plain call', (db) => db('b'), ['close a', 'open b']],
  ['an acquire', (db) => db.acquire('b'), ['close a', 'open b']],
  ['another withLease', (db) => withLease(db, ['b'], never), ['close a', 'open b']],
])('after an abort, a waiting build is started only for others: %s', async (_, join, expected) => {
  const { db, news } = loggedDb({ maxOpen: 1 });
  const [controller, { release }] = [new AbortController(), await db.acquire('a')];
  const calls = [1, 2].map(() => withLease(db, ['b'], never, { signal: controller.signal }));
  join(db);
  await news();
  // The slot is on its way to the build when its callers leave.
  db.delete('a');
  release();
  controller.abort();
  await Promise.allSettled(calls);
  expect([await news(), db.stats().failures]).toEqual([expected, 0]);
});

test.each([0, 1, 2, 3, 4, 5, 6, 7, 8])(
  'an abort %i reactions after the build never releases under the work',
  async (reactions) => {
    const { db, hang } = loggedDb();
    const [controller, building] = [new AbortController(), hang('open a')];
    const work = () => flush().then(() => db.stats().leases);
    const call = withLease(db, ['a'], work, { signal: controller.signal }).catch(() => 'aborted');
    building.resolve();
    for (let left = reactions; left > 0; left--) await undefined;
    controller.abort();
    expect([1, 'aborted']).toContain(await call);
    expect(db.stats().leases).toBe(0);
  },
);

test('a builder that aborts the signal ends the wait', async () => {
  const controller = new AbortController();
  const db = multiton(() => (controller.abort('gone'), never()));
  await expect(withLease(db, [], never, { signal: controller.signal })).rejects.toBe('gone');
});

test('callers share one listener on a signal, and leave none', async () => {
  const { db, hang } = loggedDb();
  const [{ signal }, slow, failing] = [new AbortController(), hang('open a'), hang('open b')];
  const calls = [...'aaaaaaaaaaaab'].map((it) =>
    outcomeOf(withLease(db, [it], () => {}, { signal })),
  );
  const counts = [getEventListeners(signal, 'abort').length];
  for (const end of [slow.resolve, () => failing.reject({})]) {
    end();
    await flush();
    counts.push(getEventListeners(signal, 'abort').length);
  }
  await Promise.all(calls);
  expect(counts).toEqual([1, 1, 0]);
});

test.each<[string, any[], string]>([
  ['a class', [Thing, [], never], 'made by multiton()'],
  ['a lite factory', [lite.multiton(Thing), [], never], "from 'multiton'"],
  ['arguments that are no list', [undefined, 'a', never], '[...arguments]'],
  ['no work', [undefined, []], '(instance) => work'],
  ['a wrong signal', [undefined, [], never, { signal: new AbortController() }], 'an AbortSignal'],
  ['a wrong label', [undefined, [], never, { label: 1 }], 'label must be'],
  ['an unknown option', [undefined, [], never, { timeoutMs: 1 }], 'signal, label'],
])('refuses %s, and builds nothing', async (_, [factory, ...rest], text) => {
  const db = multiton(Thing);
  await expect((withLease as any)(factory ?? db, ...rest)).rejects.toThrow(text);
  expect(db.size).toBe(0);
});
