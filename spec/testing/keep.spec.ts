import { currentBuild, multiton } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import { anotherCopy, deferred, expectRefusal, flush, Thing } from '../support/helpers';

afterEach(resetAll);

const dispose = (it: Thing) => (it.closes = (it.closes ?? 0) + 1);

describe('a kept factory', () => {
  test('is returned, and resetAll leaves its pool and its leases alone', async () => {
    const server = multiton(Thing, { dispose });
    const { instance, release } = server.acquire();
    expect(keep(server)).toBe(server);
    await resetAll();
    expect([server() === instance, instance.closes]).toEqual([true, undefined]);
    release();
    await server.close();
    expect(instance.closes).toBe(1);
  });

  test('stays closed once its owner has closed it', async () => {
    const server = keep(multiton(Thing));
    await server.close();
    await resetAll();
    expectRefusal(server, 'CLOSED');
  });

  test('starts once, on demand, for concurrent and nested scopes', async () => {
    const server = keep(multiton(() => flush().then(() => new Thing()), { dispose }));
    const served = await Promise.all([
      isolate(async () => (await server.acquire()).instance),
      isolate(() => isolate(server)),
      isolate(() => resetAll().then(() => server())),
    ]);
    expect([new Set([...served, await server()]).size, served[0].closes]).toEqual([1, undefined]);
  });

  test('has a build that no reset and no scope waits for', async () => {
    const start = deferred<Thing>();
    const server = keep(multiton(() => start.promise));
    const [pending] = await isolate(() => [server()]);
    await resetAll();
    start.resolve(new Thing());
    expect(await pending).toBe(await server());
  });

  test('builds and disposes outside every scope', async () => {
    const log = multiton(Thing, { dispose });
    const server = keep(
      multiton(() => flush().then(() => new Thing(log())), { dispose: (it) => (it.log = log()) }),
    );
    const instance = await isolate(async () => {
      override(log, () => ({}));
      const instance = await server();
      await server.drain();
      return instance;
    });
    expect([instance.args[0] === log(), instance.log === log(), log().closes]).toEqual([
      true,
      true,
      undefined,
    ]);
  });

  test('can be overridden, inside a scope and outside', async () => {
    const server = keep(multiton(Thing));
    const real = server();
    await isolate(() => {
      override(server, () => ({ label: 'inner' }));
      expect(server().label).toBe('inner');
    });
    override(server, () => ({ label: 'outer' }));
    expect([server().label, (await isolate(server)).label]).toEqual(['outer', 'outer']);
    await resetAll();
    expect(server()).toBe(real);
  });

  test('outlives what uses it', async () => {
    const container = keep(multiton(Thing, { dispose }));
    const db = multiton(() => new Thing(currentBuild().use(container)), { dispose });
    const clients = [db(), await isolate(db)];
    await resetAll();
    expect(clients.map(({ closes, args }) => [closes, args[0] === container()])).toEqual([
      [1, true],
      [1, true],
    ]);
    expect(container.stats().leases).toBe(0);
  });

  test('does not outlive what it uses, unless that is kept too', async () => {
    const db = multiton(Thing);
    const server = keep(multiton(() => new Thing(currentBuild().use(db))));
    server();
    await resetAll();
    expect(server.size).toBe(0);
    keep(db);
    server();
    await resetAll();
    expect(server.size).toBe(1);
  });

  test('is kept for every copy of the library, and its clone is not', async () => {
    const server = anotherCopy().keep(multiton(Thing));
    const clone = server.clone();
    [server, clone].forEach((factory) => factory());
    await resetAll();
    expect([server.size, clone.size]).toEqual([1, 0]);
  });
});

describe('a kept override', () => {
  test('outlives resetAll until it is restored, and each reset drops its fakes', async () => {
    const mailer = multiton(Thing);
    const made = override(mailer, () => ({ label: 'fake' }));
    const restore = keep(made);
    const first = mailer();
    await resetAll();
    expect([restore === made, mailer().label, mailer() === first]).toEqual([true, 'fake', false]);
    restore();
    expect(mailer()).toBeInstanceOf(Thing);
  });

  test("comes back when a reset restores a test's own override", async () => {
    const mailer = multiton(Thing);
    using restore = keep(override(mailer, () => ({ label: 'suite' })));
    override(mailer, () => ({ label: 'test' }));
    await resetAll();
    expect(mailer().label).toBe('suite');
  });

  test('that is made inside a scope outlives its resets, and ends with it', async () => {
    const mailer = multiton(Thing);
    await isolate(async () => {
      keep(override(mailer, () => ({ label: 'fake' })));
      await resetAll();
      expect(mailer().label).toBe('fake');
    });
    expect(mailer()).toBeInstanceOf(Thing);
  });
});

test.each([Thing, () => {}, undefined])('keep refuses %p', (given) => {
  expectRefusal(() => keep(given as any), 'INVALID_ARGUMENT', 'override()');
});
