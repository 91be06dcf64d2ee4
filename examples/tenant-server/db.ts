// A pool per tenant. 16 pools of 2 connections leave headroom on a PostgreSQL that allows 40.
import { multiton } from 'multiton';
import { Pool } from 'pg';
import { log } from './log.js';

async function connect(tenant: string) {
  const pool = new Pool({ database: tenant, max: 2, connectionTimeoutMillis: 30_000 });
  // Without both listeners, a lost connection ends the process. The second is for a checked-out client.
  pool.on('error', log).on('connect', (client) => client.on('error', log));
  (await pool.connect()).release(); // A tenant that is down fails here, and retryAfterMs applies.
  return pool;
}

export const db = multiton(connect, {
  name: 'db',
  dispose: 'end',
  maxOpen: 16,
  retryAfterMs: 1_000,
  onEvent: ({ args: [tenant], ...event }) => log({ tenant, ...event }),
});
