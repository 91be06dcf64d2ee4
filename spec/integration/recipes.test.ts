// Runs the recipes of docs/recipes.md that need a server.
import { withLease } from 'multiton';
import { Client, Pool } from 'pg';
import { flush } from '../support/helpers';
import { loadRecipe } from '../support/recipes';
import { askUntil, HOST, startPostgres, startRedis, TIMEOUT } from './servers';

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
