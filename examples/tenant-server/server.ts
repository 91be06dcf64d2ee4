// A server with a database per tenant. Each database needs `orders (id serial primary key, item text)`.
// Set PGHOST, PGPORT, PGUSER and TENANTS (as in `acme,globex`), and run it with
// `npx tsx examples/tenant-server/server.ts`.
import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { inspect, withLease } from 'multiton';
import type { Pool } from 'pg';
import { db, tenants } from './db.js';
import { log } from './log.js';

async function* allOrders(pool: Pool) {
  const nextPage = 'select id, item from orders where id > $1 order by id limit 1000';
  for (let after = 0; ;) {
    const { rows } = await pool.query(nextPage, [after]);
    if (rows.length === 0) return;
    yield rows.map((row) => `${JSON.stringify(row)}\n`).join('');
    after = rows.at(-1).id;
  }
}

const routes: Record<string, (pool: Pool, response: ServerResponse) => Promise<unknown>> = {
  async 'GET /orders'(pool, response) {
    const { rows } = await pool.query('select current_database() as tenant, count(*) from orders');
    response.end(JSON.stringify(rows[0]));
  },

  async 'POST /orders'(pool, response) {
    const client = await pool.connect();
    let isCommitted = false;
    try {
      await client.query('begin');
      await client.query("insert into orders (item) values ('tea'), ('milk')");
      await client.query('commit');
      isCommitted = true;
    } finally {
      client.release(!isCommitted); // Closing the connection rolls the transaction back.
    }
    response.writeHead(201).end();
  },

  // The promise of `pipeline` keeps the lease until the last row has been sent.
  'GET /export': (pool, response) => pipeline(allOrders(pool), response),
};

/** Name the fields: an instance, and often an argument, holds a password. */
function status() {
  return inspect(db).map(({ args: [tenant], state, isRemoved, leases }) => {
    return { tenant, state, isRemoved, leases };
  });
}

// A real server takes the tenant from the authenticated user, and shows /status only to operators.
const server = createServer(async ({ method, url = '' }, response) => {
  if (url === '/status') return response.end(JSON.stringify(status()));
  const [, tenant, path] = url.split('/');
  const label = `${method} /${path}`;
  // Before the factory is asked: an unknown name would evict a real tenant, and pg takes an empty
  // one for the default database.
  if (!tenants.has(tenant) || !Object.hasOwn(routes, label)) return response.writeHead(404).end();

  const hungUp = new AbortController();
  response.once('close', () => hungUp.abort());
  try {
    const work = (pool: Pool) => routes[label](pool, response);
    await withLease(db, [tenant], work, { signal: hungUp.signal, label });
  } catch (error) {
    log({ tenant, label, error });
    if (!response.headersSent) response.writeHead(503).end();
  }
});

/** `db.close` refuses the requests that wait for a slot, so those that were accepted finish first. */
async function shutDown(timeoutMs: number) {
  const dueAt = performance.now() + timeoutMs;
  // A keep-alive connection that is busy now would stay open after its response.
  setInterval(() => server.closeIdleConnections(), 50);
  await once(server.close(), 'close', { signal: AbortSignal.timeout(timeoutMs) }).catch(log);
  await db.close({ timeoutMs: Math.max(dueAt - performance.now(), 0) });
}

process.once('SIGTERM', async () => {
  try {
    await shutDown(Number(process.env.SHUTDOWN_MS ?? 10_000));
  } catch (error) {
    log({ error });
    process.exitCode = 1;
  }
  process.exit(); // A socket to a silent database would keep the process alive.
});

server.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000), backlog: 1024 }, () => {
  log(server.address());
});
