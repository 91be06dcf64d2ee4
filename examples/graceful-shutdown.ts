// A database per tenant, bounded, and closed only when its requests have finished.
// Run it with `npx tsx examples/graceful-shutdown.ts`; it needs no server.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { PGlite } from '@electric-sql/pglite';
import { multiton } from 'multiton';

// With a server, this would be multiton(Pool, { dispose: (pool) => pool.end(), max, idleMs }).
const database = multiton(PGlite, {
  async multitonNew(tenant: string) {
    const db = await PGlite.create();
    await db.query("select set_config('application_name', $1, false)", [tenant]);
    return db;
  },
  async dispose(db, reason) {
    await db.close();
    console.log(`closed a database (${reason})`);
  },
  max: 2,
  idleMs: 60_000,
});

const server = createServer(async (request, response) => {
  try {
    // The lease keeps the database open until this block ends, whatever removes it meanwhile.
    using lease = await database.acquire(request.url!.slice(1));
    const { rows } = await lease.instance.query('show application_name');
    response.end(JSON.stringify(rows[0]));
  } catch (error) {
    console.error(error);
    response.writeHead(500).end();
  }
});

async function shutDown() {
  // New requests have to stop first, because a drained factory builds again when it is asked.
  await once(server.close(), 'close');
  await database.drain();
  console.log(`shut down with ${database.size} databases open`);
}

async function main() {
  process.once('SIGTERM', shutDown);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const ask = async (tenant: string) => {
    const headers = { connection: 'close' };
    console.log(await (await fetch(`http://127.0.0.1:${port}/${tenant}`, { headers })).text());
  };

  await ask('acme');
  await ask('globex');
  // The signal arrives while the last request is in flight.
  server.once('request', () => process.emit('SIGTERM'));
  await ask('initech');
}

void main();
