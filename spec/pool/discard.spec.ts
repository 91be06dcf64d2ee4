import { EventEmitter } from 'node:events';
import { currentBuild, multiton } from 'multiton';
import { deferred, flush, Thing } from '../support/helpers';

describe('a client whose connection drops during the rest of its set-up', () => {
  function connecting(options: object = {}) {
    const [setUp, clients] = [deferred<void>(), [] as EventEmitter[]];
    const db: any = multiton(async () => {
      const client = new EventEmitter().on('end', () => db.discard(client));
      clients.push(client);
      await setUp.promise;
      return client;
    }, options);
    return { db, clients, finish: setUp.resolve };
  }

  test('reaches its callers, and is disposed instead of pooled', async () => {
    const dispose = jest.fn();
    const { db, clients, finish } = connecting({ dispose });
    const calls = Promise.all([db(), db.acquire()]);
    clients[0].emit('end');
    finish();
    const [client, lease] = await calls;
    await flush();
    expect([client === clients[0], db.size, dispose.mock.calls]).toEqual([true, 0, []]);
    lease.release();
    expect(dispose.mock.calls).toEqual([[client, 'delete']]);
    expect(await db()).toBe(clients[1]);
  });

  test('takes what is being built on it along, also without dispose', async () => {
    const { db, clients, finish } = connecting();
    const repo = multiton(async () => new Thing(await currentBuild().use(db)));
    const call = repo();
    clients[0].emit('end');
    finish();
    await call;
    expect([db.size, repo.size]).toEqual([0, 0]);
  });

  test("leaves another client's pending build alone", async () => {
    const { db, clients, finish } = connecting();
    const calls = Promise.all([db(1), db(2)]);
    clients[0].emit('end');
    expect([undefined, 1].map((value) => db.discard(value))).toEqual([false, false]);
    finish();
    await calls;
    expect([...db]).toEqual([clients[1]]);
  });
});

test('a constructor may discard its own instance', async () => {
  const dispose = jest.fn();
  const client: any = multiton(
    class {
      wasPooled = client.discard(this);
    },
    { dispose },
  );
  expect([client().wasPooled, client.size, dispose.mock.calls.length]).toEqual([false, 0, 0]);
  await flush();
  expect(dispose).toHaveBeenCalledTimes(1);
});

test('a build that starts after the discard may give that object again', async () => {
  const only = new Thing();
  const client = multiton(async (name: string) => (name ? only : new Promise<Thing>(() => {})));
  void client('');
  client.discard(await client('a'));
  expect([await client('a'), client.has('a')]).toEqual([only, true]);
});
