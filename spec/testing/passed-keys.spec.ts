// Removing a key that an override passes on to the real factory.
import { multiton } from 'multiton';
import { isolate, override, resetAll } from 'multiton/testing';
import { deferred, flush, hasSettled, Thing } from '../support/helpers';

afterEach(resetAll);

function setup(levels: number, options: object = {}) {
  const db = multiton(Thing, { dispose: (it, reason) => (it.reason = reason), ...options });
  const unasked = db('unasked');
  const restores = Array.from({ length: levels }, () =>
    override(db, (name) => (name === 'faked' ? {} : db(name))),
  );
  return { db, unasked, restore: () => restores.forEach((restore) => restore()) };
}

describe.each([1, 2])('under %i overrides', (levels) => {
  test.each<[string, string, (db: any) => unknown, unknown]>([
    ['delete', 'delete', (db) => db.delete({ id: 1 }), true],
    ['clear', 'clear', (db) => db.clear(), undefined],
    ['drain', 'clear', (db) => db.drain(), undefined],
    ['drainWhere', 'clear', (db) => db.drainWhere(({ id }: any) => id === 1), 1],
    ['close', 'clear', (db) => db.close(), undefined],
  ])('%s removes the real instance, and no other', async (_, reason, remove, answer) => {
    const { db, unasked, restore } = setup(levels);
    const real = db({ id: 1 });
    const result = remove(db);
    expect([real.reason, await result]).toEqual([reason, answer]);
    restore();
    expect([db({ id: 1 }) === real, db('unasked') === unasked]).toEqual([false, true]);
  });

  test('a restore leaves it, and so does a drain of another key', async () => {
    const { db, restore } = setup(levels);
    const [real] = [db('real'), db('other'), db('faked')];
    await db.drainWhere((name) => name !== 'real');
    restore();
    expect([db('real') === real, db.has('other')]).toEqual([true, false]);
  });
});

test('an eviction among the fakes leaves it, and a delete still finds it', () => {
  const { db } = setup(1, { max: 1 });
  const real = db('real');
  db('faked');
  expect([db.has('real'), real.reason]).toEqual([false, undefined]);
  expect([db.delete('real'), real.reason, db.delete('real')]).toEqual([true, 'delete', false]);
});

test('close waits for its disposal, and rejects if that fails', async () => {
  const disposal = deferred();
  const db = multiton(Thing, { dispose: () => disposal.promise });
  override(db, () => db());
  db();
  const closed = db.close();
  expect(await hasSettled(closed)).toBe(false);
  disposal.reject('stuck');
  await expect(closed).rejects.toMatchObject({ errors: ['stuck'] });
});

test('after clear, a failed disposal goes to onDisposeError', async () => {
  const onDisposeError = jest.fn();
  const db = multiton(Thing, { dispose: () => Promise.reject('stuck'), onDisposeError });
  override(db, () => db());
  const real = db();
  db.clear();
  await flush();
  expect(onDisposeError.mock.calls).toEqual([['stuck', real]]);
});

test("inside a scope, it is the scope's instance that goes", async () => {
  const { db } = setup(1);
  const outer = db('real');
  const reason = await isolate(() => [db('real'), db.clear()][0]!.reason);
  expect([reason, outer.reason]).toEqual(['clear', undefined]);
});
