import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ClassicLevel } from 'classic-level';
import fc from 'fast-check';
import { currentBuild, multiton } from 'multiton';
import { SEED } from '../support/arbitraries';
import { deferred, flush, hasSettled, runNode, Thing } from '../support/helpers';
import { runs } from '../support/runs';

test('waits for every earlier instance of its key, and for no other', async () => {
  const closing = deferred<void>();
  const store = multiton(
    (key: object) => Object.assign(new Thing(key), { build: currentBuild() }),
    {
      dispose: () => closing.promise,
      onDisposeError: jest.fn(),
    },
  );
  const [first, otherKey] = [store.acquire({ path: 'a' }), store.acquire({ path: 'b' })];
  store.clear();
  const second = store({ path: 'a' });
  store.clear();
  const { previousDisposed } = store({ path: 'a' }).build;
  const waits = [
    first.instance.build.previousDisposed,
    second.build.previousDisposed,
    previousDisposed,
  ];
  expect(await Promise.all(waits.map(hasSettled))).toEqual([true, false, false]);
  closing.reject(new Error('stuck'));
  expect(await hasSettled(previousDisposed)).toBe(false);
  first.release();
  await previousDisposed;
  expect([store.stats().leases, otherKey.instance.args]).toEqual([1, [{ path: 'b' }]]);
});

test('keeps a store that takes a file lock from being opened twice', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'multiton-level-'));
  const store = multiton(
    async (tenant: string) => {
      await currentBuild().previousDisposed;
      const level = new ClassicLevel(join(folder, tenant));
      await level.open();
      return level;
    },
    { dispose: 'close', max: 2 },
  );
  let next = 0;
  async function work() {
    for (let id; (id = next++) < 400;) {
      using lease = await store.acquire(`tenant-${(id * id + (id >> 2)) % 7}`);
      await lease.instance.put(`request-${id}`, 'done');
      if (id % 9 === 0) store.discard(lease.instance);
    }
  }
  try {
    const outcomes = await Promise.allSettled(Array.from({ length: 4 }, work));
    expect(outcomes.filter(({ status }) => status === 'rejected')).toEqual([]);
    expect(store.stats()).toMatchObject({ failures: 0 });
    expect(store.stats().evictions).toBeGreaterThan(50);
  } finally {
    await store.close();
    rmSync(folder, { recursive: true });
  }
});

describe('a build that holds an old instance and asks for its replacement', () => {
  const circular = (names: RegExp) => ({
    code: 'ERR_MULTITON_CIRCULAR_BUILD',
    message: expect.stringMatching(names),
  });

  /** A report uses two repositories of one store, and waits between them until it may go on. */
  function reportOnStore(beforeWaiting?: () => Promise<unknown>) {
    const store = multiton(async function openStore() {
      const build = currentBuild();
      if (beforeWaiting) await beforeWaiting();
      await build.previousDisposed;
      return new Thing();
    });
    const repo = multiton(async function openRepo(name: string) {
      return new Thing(name, await currentBuild().use(store));
    });
    const pause = deferred<void>();
    const report = multiton(async function openReport() {
      const { use } = currentBuild();
      const orders = await use(repo, 'orders');
      await pause.promise;
      return new Thing(orders, await use(repo, 'users'));
    });
    return { store, repo, report, goOn: pause.resolve };
  }

  test('is over once the replacement has caught its refusal, so later uses succeed', async () => {
    const opening = deferred();
    const refusals: unknown[] = [];
    const store = multiton(async function openStore() {
      const build = currentBuild();
      await flush();
      await build.previousDisposed.catch((error) => (refusals.push(error), opening.promise));
      return new Thing();
    });
    const repo = multiton(async (name: string) => new Thing(name, await currentBuild().use(store)));
    const report = multiton(async () => {
      const { use } = currentBuild();
      await use(store);
      store.clear();
      const orders = use(repo, 'orders');
      await flush();
      const users = use(repo, 'users');
      opening.resolve(undefined);
      return Promise.all([orders, users]);
    });
    const [orders, users] = await report();
    expect(refusals).toMatchObject([{ code: 'ERR_MULTITON_CIRCULAR_BUILD' }]);
    expect(users.args[1]).toBe(orders.args[1]);
  });

  test.each([
    ['at once', undefined],
    ['after an await', async () => {}],
  ])('is refused if the replacement waits %s, and a retry works', async (_, beforeWaiting) => {
    const { store, report, goOn } = reportOnStore(beforeWaiting);
    const first = report();
    await flush();
    store.clear();
    goOn();
    expect(await hasSettled(first)).toBe(true);
    await expect(first).rejects.toMatchObject(
      circular(/openStore.*openReport|openReport.*openStore/),
    );
    const [orders, users] = (await report()).args;
    expect(orders.args[1]).toBe(users.args[1]);
  });

  test('is refused alone if the replacement was waiting already', async () => {
    const { store, repo, report, goOn } = reportOnStore();
    const first = report();
    await flush();
    store.clear();
    const users = repo('users');
    goOn();
    expect(await hasSettled(first)).toBe(true);
    await expect(first).rejects.toMatchObject(circular(/previousDisposed/));
    expect((await users).args[1]).toBe(await store());
  });

  test('is refused if it is itself the old one', async () => {
    let count = 0;
    const store: any = multiton(async () => {
      const { use, previousDisposed } = currentBuild();
      await previousDisposed;
      return count++ === 0 ? new Thing(await use(store)) : new Thing();
    });
    const first = store();
    store.clear();
    expect(await hasSettled(first)).toBe(true);
    await expect(first).rejects.toMatchObject(circular(/previousDisposed/));
  });

  test('is served if the replacement does not wait', async () => {
    const store = multiton(async () => new Thing());
    const both = multiton(async () => {
      const { use } = currentBuild();
      const old = await use(store);
      store.clear();
      return [old, await use(store)];
    });
    expect(new Set(await both()).size).toBe(2);
  });

  test('is served if the replacement is built at once, and waits by itself', async () => {
    const store = multiton(() => ({ ready: currentBuild().previousDisposed }));
    const both = multiton(async () => {
      const { use } = currentBuild();
      use(store);
      store.clear();
      return new Thing(use(store));
    });
    await both();
    await expect(store().ready).resolves.toBeUndefined();
  });

  test('leaves the replacement to go on, and its failure is no unhandled rejection', () => {
    const script = `
      const { currentBuild, multiton } = require('multiton');
      let count = 0;
      const store = multiton(async () => {
        await currentBuild().previousDisposed;
        if (count++ > 0) throw new Error('down');
        return {};
      });
      multiton(async () => {
        const { use } = currentBuild();
        await use(store);
        store.clear();
        return use(store);
      })().catch(({ code }) => console.log(code));
      process.on('exit', () => console.log(count, store.stats().failures));`;
    expect(runNode('--eval', script)).toBe('ERR_MULTITON_CIRCULAR_BUILD\n2 1\n');
  });
});

test('however layers wait and are removed, every call ends and no lock is taken twice', async () => {
  const LAYERS = 4;
  const layer = fc.nat(LAYERS - 1);
  const step = fc.oneof({ arbitrary: layer, weight: 2 }, fc.constantFrom('pause', 'lock'));
  const plans = fc.array(fc.array(step, { maxLength: 6 }), {
    minLength: LAYERS,
    maxLength: LAYERS,
  });
  const events = fc.array(fc.tuple(fc.constantFrom('call', 'clear', 'go on'), layer), {
    minLength: 15,
    maxLength: 40,
  });
  const outcomes = new Set<string>();

  await fc.assert(
    fc.asyncProperty(fc.noBias(plans), fc.noBias(events), async (plans, events) => {
      const paused: (() => void)[] = [];
      const pause = () => new Promise<void>((resolve) => paused.push(resolve));
      const locks = new Set<number>();
      const factories: any[] = plans.map((plan, id) =>
        multiton(
          async () => {
            const build = currentBuild();
            for (const step of plan) {
              if (step === 'pause') await pause();
              else if (step === 'lock') await build.previousDisposed;
              else if (step < id) await build.use(factories[step]);
            }
            if (plan.includes('lock') && locks.has(id)) throw new Error('locked');
            locks.add(id);
            return new Thing();
          },
          { dispose: () => pause().then(() => locks.delete(id)) },
        ),
      );

      const calls: Promise<string>[] = [];
      const outcomeOf = (call: Promise<Thing>) =>
        call.then(
          () => 'built',
          (error) => error.code,
        );
      for (const [event, id] of events) {
        if (event === 'call') calls.push(outcomeOf(factories[id]()));
        else if (event === 'clear') factories[id].clear();
        else paused.splice(id % paused.length, 1)[0]?.();
        await flush();
      }
      for (; paused.length > 0; await flush()) paused.shift()!();

      expect(await hasSettled(Promise.all(calls))).toBe(true);
      for (const outcome of await Promise.all(calls)) outcomes.add(outcome);
    }),
    { seed: SEED, numRuns: runs(500) },
  );
  expect(outcomes).toEqual(new Set(['built', 'ERR_MULTITON_CIRCULAR_BUILD']));
});
