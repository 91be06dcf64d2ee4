import { currentBuild, multiton, serializer, type CurrentBuild } from 'multiton';
import { isolate, override, resetAll } from 'multiton/testing';
import { collect } from '../support/gc';
import {
  anotherCopy,
  deferred,
  expectRefusal,
  flush,
  hasSettled,
  manualBuilder,
  Thing,
} from '../support/helpers';
import { stack } from '../support/stack';
import { unreliableTimers } from '../support/timers';

afterEach(() => jest.useRealTimers());

describe('currentBuild', () => {
  test('is refused outside a builder, and after its first await', async () => {
    expectRefusal(currentBuild, 'NO_BUILD', 'before the first await');
    const late = multiton(async () => (await undefined, currentBuild()));
    await expect(late()).rejects.toMatchObject({ code: 'ERR_MULTITON_NO_BUILD' });
    await expect(late.create()).rejects.toMatchObject({ code: 'ERR_MULTITON_NO_BUILD' });
    expectRefusal(currentBuild, 'NO_BUILD');
  });

  test('serves a constructor, also after it has called other factories', () => {
    const db = multiton(Thing);
    class Repo {
      untracked = [db('plain'), db.create()];
      db = currentBuild().use(db, 'used');
      same = currentBuild().use(db, 'used');
    }
    const repo = multiton(Repo);
    expect(repo().db).toBe(db('used'));
    db.delete('plain');
    expect([repo.size, db.stats().leases]).toEqual([1, 1]);
    db.delete('used');
    expect(repo.size).toBe(0);
  });

  test('under create, tracks nothing, also within another build', async () => {
    const { db, repo } = stack();
    const outer = multiton(() => new Thing(repo.create('a')));
    expect([outer().args[0].db === db('a'), db.stats().leases]).toEqual([true, 0]);
    const { signal, previousDisposed } = multiton(currentBuild).create();
    expect([signal.aborted, await hasSettled(previousDisposed)]).toEqual([false, true]);
  });
});

describe('use', () => {
  test('spares what is used from max and idleMs, until its user is gone', () => {
    const timers = unreliableTimers();
    const { db, repo, log } = stack({ max: 1, idleMs: 100 });
    ['a', 'b'].forEach((tenant) => repo(tenant));
    timers.pass(1000);
    expect([db.size, log]).toEqual([2, []]);
    repo.clear();
    timers.pass(100);
    expect(log).toEqual(['repo a clear', 'db a evict', 'repo b clear', 'db b idle']);
  });

  test.each<[string, (db: any) => unknown, string]>([
    ['delete', (db) => db.delete('a'), 'delete'],
    ['discard', (db) => db.discard(db('a')), 'delete'],
    ['clear', (db) => db.clear(), 'clear'],
    ['drainWhere', (db) => db.drainWhere(Boolean), 'clear'],
    ['close', (db) => db.close(), 'clear'],
    ['isAlive', (db) => Object.assign(db('a'), { isDead: true }) && db('a'), 'evict'],
  ])('%s takes the users along, for the same reason, and them first', async (_, remove, reason) => {
    const { db, repo, api, log } = stack({ isAlive: (it: Thing) => !it.isDead });
    api('a');
    const removal = remove(db);
    expect([repo.size, api.size]).toEqual([0, 0]);
    await removal;
    expect(log).toEqual(['api', 'repo', 'db'].map((name) => `${name} a ${reason}`));
  });

  test("keeps what is used open through its user's lease and disposal", async () => {
    const flushing = deferred<void>();
    const { db, repo, log } = stack({}, { dispose: () => flushing.promise });
    const lease = repo.acquire('a');
    const drained = db.drain();
    for (const step of [lease.release, flushing.resolve]) {
      expect([await hasSettled(drained), log]).toEqual([false, []]);
      step();
    }
    await drained;
    expect(log).toEqual(['db a clear']);
  });

  test('lets a call of a user notice what is overdue far beneath it, with no timer', () => {
    const timers = unreliableTimers();
    const { repo, api, log } = stack({ maxAgeMs: 100 });
    repo('a');
    const [old] = [api('a'), api('b')];
    timers.freeze(100);
    expect(api('a')).not.toBe(old);
    expect(log).toHaveLength(6);
    timers.freeze(100);
    expect([...api]).toEqual([]);
  });

  test.each([
    ['db', 'repo', 'api'],
    ['api', 'db', 'repo'],
    ['repo', 'api', 'db'],
  ] as const)('lets %s, %s and %s be drained in that order', async (...order) => {
    const layers = stack();
    layers.api('a');
    for (const name of order) await layers[name].drain();
    expect(layers.log).toEqual(['api a clear', 'repo a clear', 'db a clear']);
  });

  test("gives a user's failed disposal to its own drain, and still closes what it used", async () => {
    const fail = () => {
      throw 'stuck';
    };
    const { db, repo, log } = stack({}, { dispose: fail });
    repo('a');
    const outcomes = await Promise.allSettled([db.drain(), repo.drain()]);
    expect(outcomes).toMatchObject([{ status: 'fulfilled' }, { reason: { errors: ['stuck'] } }]);
    expect(log).toEqual(['db a clear']);
  });

  test('lets go when the build fails, and when its instance has been refused and disposed', async () => {
    const { db, log } = stack();
    const failing = multiton(() => currentBuild().use(db, 'a').missing());
    const rejecting = multiton(async () => currentBuild().use(db, 'a').missing());
    const refused = multiton(() => Object.freeze({ db: currentBuild().use(db, 'a') }), {
      forbidCopy: true,
      dispose: () => log.push(`refused with ${db.stats().leases} lease`),
    });
    expect(failing).toThrow('missing');
    await expect(rejecting()).rejects.toThrow('missing');
    expect(refused).toThrow('forbidCopy');
    expect([db.size, db.stats().leases, log]).toEqual([1, 0, ['refused with 1 lease']]);
  });

  test('lets a builder do without what failed, but removes an instance that holds the rejection', async () => {
    const { builds, multitonNew } = manualBuilder();
    const cache = multiton(multitonNew);
    const patient = multiton(
      async () =>
        new Thing(
          await currentBuild()
            .use(cache)
            .catch(() => 'none'),
        ),
    );
    const lazy = multiton(() => new Thing(currentBuild().use(cache)));
    const call = patient();
    lazy();
    builds[0].fail(new Error('down'));
    expect([(await call).args, patient.size, lazy.size, cache.stats().leases]).toEqual([
      ['none'],
      1,
      0,
      0,
    ]);

    const broken = multiton((): Thing => JSON.parse('{'));
    const careful = multiton(() => {
      expect(() => currentBuild().use(broken)).toThrow('JSON');
      return new Thing();
    });
    expect(careful()).toBe(careful());
  });

  test('gives a user that is removed while it is built to its callers, still open', async () => {
    const { db, log } = stack();
    const repo = multiton(
      () => {
        db.discard(currentBuild().use(db, 'a'));
        return new Thing();
      },
      { dispose: (_, reason) => log.push(`repo ${reason}`) },
    );
    expect([repo() instanceof Thing, repo.size, log]).toEqual([true, 0, []]);
    await flush();
    expect(log).toEqual(['repo delete', 'db a delete']);
  });

  test('works long after the build, is a plain call once its instance is gone, and keeps no key', async () => {
    const { db } = stack();
    const repo = multiton((token: object) => token && currentBuild());
    const [ref, { use }] = ((token) => [new WeakRef(token), repo(token)] as const)(new Thing());
    use(db, 'a');
    expect(db.stats().leases).toBe(1);
    repo.clear();
    expect([use(db, 'b') === db('b'), db.stats().leases]).toEqual([true, 0]);
    await collect();
    expect(ref.deref()).toBeUndefined();
  });

  test('refuses anything but a factory', () => {
    expectRefusal(
      multiton(() => currentBuild().use(Object as any) as object),
      'INVALID_ARGUMENT',
      'a factory',
    );
  });
});

describe('a cycle of uses', () => {
  function ring(waits: boolean[]) {
    const factories: any[] = ['first', 'second', 'third'].map((name, index) => {
      async function build() {
        const { use } = currentBuild();
        if (waits[index]) await flush();
        return new Thing(await use(factories[(index + 1) % 3]));
      }
      return multiton(Object.defineProperty(build, 'name', { value: name }));
    });
    return factories;
  }

  test.each([
    [false, false, false],
    [true, false, false],
    [false, true, true],
    [true, true, true],
  ])('is refused with its factories (after an await: %p, %p, %p)', async (...waits) => {
    const factories = ring(waits);
    for (const outcome of await Promise.allSettled(factories.map((factory) => factory()))) {
      const { code, message } = (outcome as PromiseRejectedResult).reason;
      expect(code).toBe('ERR_MULTITON_CIRCULAR_BUILD');
      expect(new Set(message.match(/multiton\(\w+\)/g)).size).toBe(3);
    }
    for (const factory of factories)
      expect(factory.stats()).toMatchObject({ size: 0, leases: 0, pending: 0 });
  });

  test('is refused among built instances too, and for a key that uses itself', () => {
    const node = multiton((name: string): CurrentBuild => (name ? currentBuild() : null!));
    node('a').use(node, 'b');
    expectRefusal(() => node('b').use(node, 'a'), 'CIRCULAR_BUILD');
    expectRefusal(() => node('c').use(node, 'c'), 'CIRCULAR_BUILD');
    expect(node.stats().leases).toBe(1);
  });

  test('through a plain call leaves no lease behind, and may be tried again', () => {
    const outer: any = multiton(() => new Thing(inner()));
    const inner = multiton(() => {
      const { use } = currentBuild();
      expectRefusal(() => use(outer), 'CIRCULAR_BUILD');
      return { use };
    });
    outer();
    expect(outer.stats().leases).toBe(0);
    inner().use(outer);
    expect(outer.stats().leases).toBe(1);
  });

  test('is not what two builds with one dependency are', async () => {
    const node: any = multiton(async (name: string) => {
      const { use } = currentBuild();
      await flush();
      const needs = { top: ['left', 'right'], left: ['base'], right: ['left', 'base'] }[name] ?? [];
      return new Thing(...(await Promise.all(needs.map((other) => use(node, other)))));
    });
    const [left, right] = (await node('top')).args;
    expect([right.args[0] === left, right.args[1] === left.args[0]]).toEqual([true, true]);
  });
});

describe('layers work', () => {
  const inOrder = ['api a clear', 'repo a clear', 'db a clear'];

  test('with isolate and resetAll', async () => {
    const { db, api, log } = stack();
    await isolate(() => api('a'));
    expect([log.splice(0), db.stats().builds]).toEqual([inOrder, 0]);
    api('a');
    await resetAll();
    expect(log).toEqual(inOrder);
  });

  test('with override, whose end takes what stands on a fake along', () => {
    const { db, repo, log } = stack();
    const restore = override(db, () => ({ isFake: true }));
    expect(repo('a').db.isFake).toBe(true);
    restore();
    expect([log, repo('a').db.isFake]).toEqual([['repo a clear'], undefined]);
  });

  test('with load', () => {
    const [here, there] = [stack(), stack()];
    serializer({ api: there.api }).load(serializer({ api: here.api }).dump(here.api('a')));
    there.db.clear();
    expect(there.log).toEqual(inOrder);
  });

  test('with weak, above and below', async () => {
    const db = multiton(Thing, { weak: true });
    const repo = multiton(() => new Thing(currentBuild().use(db).args), { weak: true });
    const kept = [repo()];
    await collect();
    expect(db.has()).toBe(true);
    kept.pop();
    await collect();
    expect([repo.has(), db.stats().leases]).toEqual([false, 0]);
  });

  test('across copies of the library', () => {
    const other = anotherCopy();
    const { db, log } = stack();
    const repo = other.multiton(() => new Thing(other.currentBuild().use(db, 'a')), {
      dispose: () => log.push('repo'),
    });
    const api = other.multiton(() => new Thing(currentBuild().use(repo)), {
      dispose: () => log.push('api'),
    });
    api();
    db.clear();
    expect(log).toEqual(['api', 'repo', 'db a clear']);
  });
});
