import { currentBuild, multiton } from 'multiton';
import { deferred, expectRefusal, flush, Thing } from '../support/helpers';

const close = (thing: Thing) => (thing.disposals = (thing.disposals ?? 0) + 1);

/** Gives `default` the instance of `eu`, once `gate` lets it. */
function regions(options: object = {}) {
  const gate = deferred<void>();
  const region: any = multiton(
    async (name: string) => {
      if (name !== 'default') return new Thing(name);
      const instance = await region('eu');
      await gate.promise;
      return instance;
    },
    { dispose: close, ...options },
  );
  return { region, open: gate.resolve };
}

describe("a build that gives another key's instance", () => {
  test.each(['at once', 'later'])(
    'is disposed once, when a drain overtakes it %s',
    async (when) => {
      const { region, open } = regions();
      const call = region('default');
      const drained = region.drain();
      if (when === 'later') await flush();
      open();
      await drained;
      expect([(await call).disposals, region.size]).toEqual([1, 0]);
    },
  );

  test('runs again if that was evicted meanwhile', async () => {
    const { region, open } = regions({ max: 1 });
    const call = region('default');
    const evicted = await region('eu');
    await region('us');
    await flush();
    open();
    const instance = await call;
    await flush();
    expect([evicted.disposals, instance.disposals, instance.args]).toEqual([1, undefined, ['eu']]);
    expect(region.peek('default')).toBe(instance);
  });

  test('runs again for a lease, also when it has been removed itself', async () => {
    const { region, open } = regions();
    const pending = region.acquire('default');
    region.clear();
    await flush();
    open();
    expect((await pending).instance.disposals).toBeUndefined();
  });

  test('does not pass a disposed instance on to a build that joined it later', async () => {
    const gate = deferred<void>();
    const region: any = multiton(
      async (name: string) => {
        if (name === 'eu') return new Thing(name);
        if (name === 'home') return region('default');
        const instance = await region('eu');
        await gate.promise;
        return instance;
      },
      { dispose: close },
    );
    void region('default');
    region.discard(await region('eu'));
    const home = region('home');
    region.delete('default');
    gate.resolve();
    expect((await home).disposals).toBeUndefined();
  });

  test('is refused if it gets that disposed every time', () => {
    const built: Thing[] = [];
    const region: any = multiton(
      (name: string) => {
        if (name === 'eu') return built[built.push(new Thing()) - 1];
        const instance = region('eu');
        region.delete('eu');
        return instance;
      },
      { dispose: close },
    );
    expectRefusal(() => region('default'), 'INVALID_INSTANCE', 'currentBuild().use');
    expect([built.map(({ disposals }) => disposals), region.size]).toEqual([[1, 1, 1], 0]);
  });

  test('keeps it open when the other key is evicted', async () => {
    const { region, open } = regions({ max: 1 });
    open();
    const instance = await region('default');
    await flush();
    expect([region.has('eu'), instance.disposals]).toEqual([false, undefined]);
    expect(region.argsOf(instance)).toEqual(['default']);
  });

  test('may get it with use', async () => {
    const region: any = multiton(
      (name: string) => (name === 'eu' ? new Thing() : currentBuild().use(region, 'eu')),
      { dispose: close },
    );
    const instance = region('default');
    expect(region.argsOf(instance)).toEqual(['eu']);
    region.delete('default');
    expect([instance.disposals, region.stats().leases]).toEqual([undefined, 0]);
    region('default');
    await region.drain();
    expect(instance.disposals).toBe(1);
  });

  test('takes over what the instance uses, when the key that built it goes', () => {
    const db = multiton(Thing, { dispose: close });
    const repo: any = multiton(
      (name: string) => (name === 'eu' ? new Thing(currentBuild().use(db)) : repo('eu')),
      { dispose: close },
    );
    const instance = repo('default');
    repo.delete('eu');
    expect(db.stats().leases).toBe(1);
    db.clear();
    expect([repo.size, instance.disposals, instance.args[0].disposals]).toEqual([0, 1, 1]);

    const other = repo('default');
    db.clear();
    expect([repo.size, other.disposals, other.args[0].disposals]).toEqual([0, 1, 1]);
  });
});

test.each([
  ['sync', (client: Thing) => client],
  ['async', async (client: Thing) => client],
])('a later %s build may give an object again on purpose', async (_, connect) => {
  const client = new Thing();
  const connection = multiton(() => connect(client), { dispose: close });
  for (const round of [1, 2, 3]) {
    expect(await connection()).toBe(client);
    await connection.drain();
    expect([client.disposals, connection.stats().builds]).toEqual([round, round]);
  }
});
