// A pool per tenant. 16 pools of 2 connections leave headroom on a PostgreSQL that allows 40.
import { setTimeout } from 'node:timers/promises';
import { multiton } from 'multiton';
import { Pool } from 'pg';
import { log } from './log.js';

/** Stands for your own list of tenants. */
export const tenants = new Set(process.env.TENANTS?.match(/[^,]+/g));

// A silent database holds its slot until a deadline ends the wait, so each is well below maxWaitMs.
const deadlineMs = Number(process.env.DEADLINE_MS ?? 5_000);

async function connect(tenant: string) {
  const deadlines = { connectionTimeoutMillis: deadlineMs, query_timeout: deadlineMs };
  const pool = new Pool({ database: tenant, max: 2, ...deadlines });
  // Without both listeners, a lost connection ends the process. The second is for a checked-out client.
  pool.on('error', log).on('connect', (client) => client.on('error', log));
  (await pool.connect()).release(); // A tenant that is down fails here, and retryAfterMs applies.
  return pool;
}

// `end` waits for every client that is checked out.
async function end(pool: Pool) {
  const timedOut = setTimeout(deadlineMs, true, { ref: false });
  if (await Promise.race([pool.end(), timedOut])) throw new Error('The pool did not end in time');
}

export const db = multiton(connect, {
  name: 'db',
  dispose: end,
  maxOpen: 16,
  maxWaitMs: 6 * deadlineMs,
  retryAfterMs: 1_000,
  onEvent: ({ args: [tenant], ...event }) => log({ tenant, ...event }),
});
