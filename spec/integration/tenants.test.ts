import { once, type EventEmitter } from 'node:events';
import fc from 'fast-check';
import { Redis } from 'ioredis';
import { multiton, type Factory } from 'multiton';
import { Client } from 'pg';
import { SEED } from '../support/arbitraries';
import { askUntil, HOST, startPostgres, startRedis, TIMEOUT, type Server } from './servers';

const [TENANTS, MAX, WORKERS, QUERIES] = [200, 20, 15, 10_000];
// Beyond the pooled clients, each worker has one that is opening or one that it has evicted.
const BOUND = MAX + WORKERS;

jest.setTimeout(TIMEOUT);

interface Driver<Connection extends EventEmitter> {
  Class: new () => Connection;
  start(): Promise<Server>;
  connect(port: number, name: string): Promise<Connection>;
  /** Resolves once the server has hung up. */
  close(connection: Connection): Promise<unknown>;
  /** The name by which the server knows this connection. */
  nameOf(connection: Connection): Promise<string | null>;
  countConnections(admin: Connection): Promise<number>;
  drop(admin: Connection, name: string): Promise<unknown>;
}

const redis: Driver<Redis> = {
  Class: Redis,
  start: startRedis,
  async connect(port, connectionName) {
    const client = new Redis(port, HOST, {
      connectionName,
      lazyConnect: true,
      retryStrategy: null,
    });
    await client.connect();
    return client;
  },
  close: async (client) =>
    client.status === 'end' || Promise.all([once(client, 'end'), client.quit()]),
  nameOf: (client) => client.client('GETNAME'),
  countConnections: async (admin) => +/connected_clients:(\d+)/.exec(await admin.info())![1],
  async drop(admin, name) {
    const list = (await admin.client('LIST')) as string;
    return admin.client(
      'KILL',
      'ID',
      new RegExp(`^id=(\\d+) .* name=${name} `, 'm').exec(list)![1],
    );
  },
};

/** Workers share a tenant's client, and pg wants one query at a time on it. */
const lastQuery = new WeakMap<Client, Promise<unknown>>();
function queryInTurn(client: Client, sql: string) {
  const query = () => client.query(sql);
  const result = Promise.resolve(lastQuery.get(client)).then(query, query);
  lastQuery.set(client, result);
  return result;
}

const postgres: Driver<Client> = {
  Class: Client,
  start: startPostgres,
  async connect(port, application_name) {
    const address = { host: HOST, port, user: 'tester', database: 'postgres', ssl: false };
    const client = new Client({ ...address, application_name });
    await client.connect();
    return client;
  },
  close: (client) => client.end(),
  nameOf: async (client) =>
    (await queryInTurn(client, 'show application_name')).rows[0].application_name,
  countConnections: async (admin) =>
    (await admin.query("select from pg_stat_activity where backend_type = 'client backend'")).rows
      .length,
  drop: (admin, name) =>
    admin.query(
      'select pg_terminate_backend(pid) from pg_stat_activity where application_name = $1',
      [name],
    ),
};

describe.each<[string, Driver<any>]>([
  ['Redis', redis],
  ['PostgreSQL', postgres],
])('%s', (_, driver) => {
  let server: Server;
  let admin: EventEmitter;
  let connection: Factory<typeof EventEmitter, (name: string) => Promise<EventEmitter>>;
  const disposeErrors: unknown[] = [];
  const closing = new Set<Promise<unknown>>();

  beforeAll(async () => {
    server = await driver.start();
    admin = await driver.connect(server.port, 'admin');
    connection = multiton(driver.Class as typeof EventEmitter, {
      multitonNew: (name: string) => driver.connect(server.port, name),
      max: MAX,
      dispose(client) {
        const closed = driver.close(client).finally(() => closing.delete(closed));
        closing.add(closed);
        return closed;
      },
      onDisposeError: (error) => disposeErrors.push(error),
    });
  });

  afterAll(async () => {
    try {
      await connection?.drain();
      if (admin) await driver.close(admin);
    } finally {
      await server?.stop();
    }
  });

  test('many tenants share a bounded number of connections, and drain closes them', async () => {
    const atStart = await driver.countConnections(admin);
    const queue = fc.sample(fc.noBias(fc.nat(TENANTS - 1)), { seed: SEED, numRuns: QUERIES });
    expect(new Set(queue).size).toBe(TENANTS);
    let [rightAnswers, peak] = [0, 0];

    async function work() {
      while (queue.length > 0) {
        const tenant = `tenant-${queue.pop()}`;
        // A pool does not wait for its disposals, so a slow server would let them pile up.
        await Promise.allSettled(closing);
        using lease = await connection.acquire(tenant);
        if ((await driver.nameOf(lease.instance)) === tenant) rightAnswers++;
      }
    }
    async function watch() {
      while (queue.length > 0) peak = Math.max(peak, await driver.countConnections(admin));
    }
    try {
      await Promise.all([watch(), ...Array.from({ length: WORKERS }, work)]);
    } finally {
      queue.length = 0;
    }
    expect([rightAnswers, connection.size, disposeErrors]).toEqual([QUERIES, MAX, []]);
    peak = Math.max(peak, await driver.countConnections(admin));
    expect(peak - atStart).toBeGreaterThanOrEqual(MAX);
    expect(peak - atStart).toBeLessThanOrEqual(BOUND);

    await connection.drain();
    // A server notices a closed socket a moment after its client does.
    const count = () => driver.countConnections(admin);
    expect(await askUntil(count, (left) => left <= atStart)).toBe(atStart);
  });

  test('after the server drops a client, discard leads to a fresh one that works', async () => {
    const dropped = await connection('dropped');
    dropped.on('error', () => {}).on('end', () => connection.discard(dropped));
    await Promise.all([
      new Promise((resolve) => dropped.once('end', resolve)),
      driver.drop(admin, 'dropped'),
    ]);
    await expect(driver.nameOf(dropped)).rejects.toThrow();
    const fresh = await connection('dropped');
    expect([fresh === dropped, await driver.nameOf(fresh)]).toEqual([false, 'dropped']);
    expect([connection.discard(dropped), disposeErrors]).toEqual([false, []]);
  });
});
