import { currentBuild, multiton } from 'multiton';
import { flush, Thing } from '../support/helpers';

describe.each([
  ['sync', (tenant: unknown) => new Thing(tenant)],
  ['async', async (tenant: unknown) => new Thing(tenant)],
])('a dispose that asks again for the %s dependency that it holds', (_, connect) => {
  function repositories() {
    const flushed: unknown[] = [];
    const db = multiton(connect, { dispose: (it: Thing) => (it.isClosed = true) });
    const repo: any = multiton(
      (name: string) => {
        const { use } = currentBuild();
        if (name === 'alias') return repo('main');
        const query = (tenant: string) => use(db, { tenant });
        return {
          query,
          async flush() {
            await flush();
            const { args, isClosed } = await query('a');
            flushed.push([args[0].tenant, isClosed]);
          },
        };
      },
      { dispose: 'flush' },
    );
    return { db, repo, flushed };
  }

  test.each(['close', 'drain'] as const)('gets it, still open, under %s', async (end) => {
    const { db, repo, flushed } = repositories();
    for (const tenant of ['b', 'a', 'c']) await repo('main').query(tenant);
    await Promise.all([db[end](), repo[end]()]);
    expect(flushed).toEqual([['a', undefined]]);
    expect(db.stats()).toMatchObject({ builds: 3, size: 0, leases: 0 });
  });

  test('gets it also when another key has taken the instance over', async () => {
    const { db, repo, flushed } = repositories();
    await repo('alias').query('a');
    repo.delete('main');
    await Promise.all([db.close(), repo.close()]);
    expect(flushed).toEqual([['a', undefined]]);
  });
});

test('a removed instance gets what it holds only from the same factory, and for the same key', () => {
  const [db, cache] = [multiton(Thing), multiton(Thing)];
  const repo = multiton(currentBuild);
  const { use } = repo.acquire().instance;
  const held = use(db, Buffer.from('a'));
  db.clear();
  expect(use(db, Buffer.from('a'))).toBe(held);
  expect(use(db, Buffer.from('b'))).toBe(db(Buffer.from('b')));
  expect(use(cache, Buffer.from('a'))).toBe(cache(Buffer.from('a')));
});
