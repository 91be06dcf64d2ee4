import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import fc from 'fast-check';
import { Client } from 'pg';
import { SEED } from '../support/arbitraries';
import { askUntil, HOST, startPostgres, TIMEOUT, type Server } from './servers';

const [TENANTS, REQUESTS, WORKERS, DEADLINE_MS] = [50, 10_000, 8, 20_000];
// What a request may see of a backend that was killed under it, or of a closed factory.
const EXPECTED_FAILURE =
  /57P01|ECONNRESET|EPIPE|terminated unexpectedly|not queryable|ERR_MULTITON_CLOSED|Service Unavailable/;

jest.setTimeout(TIMEOUT);

let postgres: Server;
let admin: Client;
const addressOf = ({ port }: Server) => ({
  host: HOST,
  port,
  user: 'tester',
  database: 'postgres',
  ssl: false,
});
const countConnections = async () =>
  (await admin.query("select from pg_stat_activity where application_name = 'app'")).rowCount!;

/** How long this machine takes to open a connection for each worker, so many times over. */
async function timeToConnect(rounds: number) {
  async function reconnect() {
    for (let round = 0; round < rounds; round++) {
      const client = new Client(addressOf(postgres));
      await client.connect();
      await client.query('select from t0.owner');
      await client.end();
    }
  }
  const start = performance.now();
  await Promise.all(Array.from({ length: WORKERS }, reconnect));
  return performance.now() - start;
}

beforeAll(async () => {
  postgres = await startPostgres();
  admin = new Client(addressOf(postgres));
  await admin.connect();
  for (let id = 0; id < TENANTS; id++) {
    await admin.query(`create schema t${id}; create table t${id}.owner as select 't${id}' as name`);
  }
});

afterAll(async () => {
  await admin?.end();
  await postgres?.stop();
});

test('a Fastify server with two layers stays right under load, faults and SIGTERM', async () => {
  // With a fixed age, a slow machine would retire each connection before it was ever idle.
  const maxAgeMs = await timeToConnect(8);
  const settings = { address: addressOf(postgres), maxAgeMs, timeoutMs: DEADLINE_MS };
  const args = [join(__dirname, 'app.mjs'), JSON.stringify(settings)];
  const app = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(app, 'exit').then(([code]) => ({ code, at: performance.now() }));
  try {
    const lines = createInterface(app.stdout)[Symbol.asyncIterator]();
    const port = Number((await lines.next()).value);

    // Most of the load goes to five tenants, whose connections therefore live to their full age.
    const tenant = fc.noBias(fc.oneof({ arbitrary: fc.nat(4), weight: 3 }, fc.nat(TENANTS - 1)));
    const queue = fc.sample(tenant, { seed: SEED, numRuns: REQUESTS + 1000 }).map((id) => `t${id}`);
    expect(new Set(queue).size).toBe(TENANTS);
    const unexpected: string[] = [];
    let [sent, right, killed, signalledAt] = [0, 0, 0, 0];
    let killing = Promise.resolve();

    async function ask(name: string) {
      const response = await fetch(`http://${HOST}:${port}/${name}`);
      const body = await response.text();
      if (body === JSON.stringify({ name })) right++;
      else if (response.ok || !EXPECTED_FAILURE.test(body)) unexpected.push(`${name}: ${body}`);
    }
    function hangUp(name: string) {
      const socket = connect(port, HOST).on('error', () => {});
      socket.write(`GET /${name} HTTP/1.1\r\nHost: ${HOST}\r\n\r\n`, () => socket.destroy());
    }
    async function killBackends() {
      const sql =
        "select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'app'";
      killed += (await admin.query(sql)).rowCount!;
    }
    async function work() {
      while (sent < queue.length) {
        const name = queue[sent++];
        if (sent % 500 === 250) killing = killing.then(killBackends);
        if (sent % 20 === 0) hangUp(name);
        if (sent === REQUESTS + WORKERS) {
          signalledAt = performance.now();
          app.kill('SIGTERM');
        }
        try {
          await ask(name);
        } catch (error) {
          if (signalledAt) return;
          throw error;
        }
      }
    }
    await Promise.all(Array.from({ length: WORKERS }, work));
    await killing;

    const { code, at } = await exited;
    const { counts, db, repo } = JSON.parse((await lines.next()).value);
    expect([code, unexpected, counts.usedAfterClose]).toEqual([0, [], 0]);
    expect(at - signalledAt).toBeLessThan(DEADLINE_MS);
    expect(right).toBeGreaterThan(0.95 * REQUESTS);
    expect(counts.closed).toBe(counts.opened);
    for (const stats of [db, repo])
      expect(stats).toMatchObject({ size: 0, pending: 0, leases: 0, disposing: 0 });
    // Each fault did happen.
    const { discarded, hungUp, flushed, aged } = counts;
    const faults = { killed, discarded, hungUp, flushed, aged, crowded: db.evictions - aged };
    expect(Object.entries(faults).filter(([, count]) => !(count > 10))).toEqual([]);

    // A server notices a closed socket a moment after its client does.
    expect(await askUntil(countConnections, (left) => left === 0)).toBe(0);
  } finally {
    app.kill('SIGKILL');
  }
});
