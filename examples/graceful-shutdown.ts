// Two instances per tenant, bounded, and closed in the right order when their requests have finished.
// Run it with `npx tsx examples/graceful-shutdown.ts`; it needs no database server.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { PGlite } from '@electric-sql/pglite';
import { currentBuild, multiton, withLease } from 'multiton';

// With a server, this would build a pg.Pool, as docs/lifetime.md does.
const database = multiton((tenant: string) => PGlite.create(`memory://${tenant}`), {
  async dispose(db, reason) {
    await db.close();
    console.log(`closed a database (${reason})`);
  },
  max: 2,
});

const visits = multiton(
  async (tenant: string) => {
    // The database stays open until this instance has been disposed.
    const db = await currentBuild().use(database, tenant);
    await db.exec('create table if not exists visits (at timestamp default now())');
    return {
      add: () => db.exec('insert into visits default values'),
      async report() {
        const { rows } = await db.query('select at from visits');
        console.log(`visits of ${tenant}: ${rows.length}`);
      },
    };
  },
  { dispose: 'report', max: 2, buildTimeoutMs: 60_000 },
);

const server = createServer(async (request, response) => {
  try {
    // The lease keeps the instance and its database open, whatever removes them meanwhile.
    await withLease(visits, [request.url!.slice(1)], ({ add }) => add());
    response.end(`welcome to ${request.url}`);
  } catch (error) {
    console.error(error);
    response.writeHead(503).end();
  }
});

process.once('SIGTERM', async () => {
  server.close();
  await Promise.all([database, visits].map((factory) => factory.close({ timeoutMs: 60_000 })));
  console.log(`shut down with ${database.size} databases open`);
});

async function main() {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const ask = async (tenant: string) => {
    const headers = { connection: 'close' };
    console.log(await (await fetch(`http://127.0.0.1:${port}/${tenant}`, { headers })).text());
  };

  await ask('acme');
  await ask('globex');
  await ask('initech');
  // The signal arrives while the last request is in flight.
  server.once('request', () => process.emit('SIGTERM'));
  await ask('initech');
}

void main();
