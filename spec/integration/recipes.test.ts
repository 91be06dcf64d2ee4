// Runs the manual's recipes that need a server.
import { withLease } from 'multiton';
import { Client, Pool } from 'pg';
import { flush } from '../support/helpers';
import { loadRecipe } from '../support/recipes';
import { askUntil, HOST, startPostgres, startRedis, startSilentProxy, TIMEOUT } from './servers';

jest.setTimeout(TIMEOUT);
beforeEach(() => jest.spyOn(console, 'error').mockImplementation(() => {}));
afterEach(() => jest.restoreAllMocks());

describe.each(['ioredis5', 'ioredis'])('with %s', (ioredis) => {
  async function setup() {
    const server = await startRedis();
    const { redis } = loadRecipe('redis', { ioredis });
    const run = (work: (client: any) => Promise<unknown>) =>
      withLease(redis, [`redis://${HOST}:${server.port}`], work).catch(() => 'failed');
    return { server, redis, run, ping: () => run((client) => client.ping()) };
  }

  test('a client is replaced after a restart', async () => {
    const { server, redis, ping } = await setup();
    try {
      expect(await ping()).toBe('PONG');
      await server.restart();
      expect(
        await askUntil(
          () => flush().then(ping),
          (answer) => answer === 'PONG',
        ),
      ).toBe('PONG');
      expect(redis.stats().evictions).toBe(1);
    } finally {
      await redis.close().finally(server.stop);
    }
  });

  test('a client is replaced once its server has gone silent', async () => {
    const { server, redis } = await setup();
    const proxy = await startSilentProxy(server.port);
    const ping = () => withLease(redis, [`redis://${HOST}:${proxy.port}`], (it: any) => it.ping());
    try {
      expect(await ping()).toBe('PONG');
      proxy.silentFor = /^/;
      await expect(ping()).rejects.toThrow();
      proxy.silentFor = undefined;
      expect([await ping(), redis.stats().evictions]).toEqual(['PONG', 1]);
    } finally {
      await redis.close().finally(proxy.stop).finally(server.stop);
    }
  });

  test('close ends during an outage, with a command under way and one that comes after', async () => {
    const { server, redis, run, ping } = await setup();
    await ping();
    const blocked = run((client) => client.blpop('jobs', 0));
    await server.stop();
    const later = ping();
    await redis.close({ timeoutMs: 10_000 });
    expect(await Promise.all([blocked, later])).toEqual(['failed', 'failed']);
  });
});

test("a silent database fails the manual's builder, which frees the slot and keeps the error", async () => {
  const postgres = await startPostgres();
  const proxy = await startSilentProxy(postgres.port);
  Object.assign(process.env, { PGHOST: HOST, PGPORT: `${proxy.port}`, PGUSER: 'tester' });
  const { db } = loadRecipe('tenants');
  const query = (name: string) =>
    withLease(db, [name], (pool: any) => pool.query('select 1 as one')).catch((error) => error);
  try {
    expect((await query('postgres')).rows).toEqual([{ one: 1 }]);
    proxy.silentFor = /^/;
    const timedOut = query('postgres');
    const error = await query('template1');
    expect([error.message, await query('template1')]).toEqual([
      expect.stringContaining('connection timeout'),
      error,
    ]);
    expect((await timedOut).message).toBe('Query read timeout');
    expect(db.stats()).toMatchObject({ builds: 2, open: 1, leases: 0 });
  } finally {
    await db.close().finally(proxy.stop).finally(postgres.stop);
  }
});

test("a pg.Pool opens connections after a rotation only with pg's password callback", async () => {
  const postgres = await startPostgres();
  Object.assign(process.env, { PGHOST: HOST, PGPORT: `${postgres.port}`, PGDATABASE: 'postgres' });
  const admin = new Client({ user: 'tester' });
  const fixed = new Pool({ user: 'acme', password: 'old' }).on('error', () => {});
  const { db, passwords } = loadRecipe('rotating');
  try {
    await admin.connect();
    const [{ hba_file }] = (await admin.query('show hba_file')).rows;
    await admin.query(`copy (values ('host all all ${HOST}/32 scram-sha-256')) to '${hba_file}'`);
    await admin.query("create role acme login password 'old'");
    await admin.end();
    await postgres.restart();

    passwords.set('acme', 'old');
    await withLease(db, ['acme'], async (pool: any) => {
      const held = await Promise.all([pool.connect(), fixed.connect()]);
      try {
        await held[0].query("alter role acme password 'new'");
        passwords.set('acme', 'new');
        await expect(fixed.query('select')).rejects.toThrow('password authentication failed');
        expect((await pool.query('select current_user')).rows).toEqual([{ current_user: 'acme' }]);
      } finally {
        for (const client of held) client.release();
      }
    });
  } finally {
    await Promise.all([db.close(), fixed.end()]).finally(postgres.stop);
  }
});
