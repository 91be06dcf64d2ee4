// A server with two layers per tenant. It prints its port, and its counts when it has shut down.
import Fastify from 'fastify';
import { currentBuild, multiton } from 'multiton';
import pg from 'pg';

const { address, maxAgeMs, timeoutMs } = JSON.parse(process.argv[2]);
const counts = {
  opened: 0,
  closed: 0,
  flushed: 0,
  discarded: 0,
  hungUp: 0,
  aged: 0,
  usedAfterClose: 0,
};

/** Queries, and counts it if the library has closed the pool before or meanwhile. */
async function query(pool, sql) {
  try {
    return (await pool.query(sql)).rows;
  } finally {
    if (pool.ending) counts.usedAfterClose++;
  }
}

const openedAt = new WeakMap();

async function end(pool, reason) {
  if (reason === 'evict' && performance.now() - openedAt.get(pool) >= maxAgeMs) counts.aged++;
  await pool.end();
  counts.closed++;
}

const db = multiton(
  (tenant) => {
    const options = `-c search_path=${tenant}`;
    const pool = new pg.Pool({ ...address, options, application_name: 'app', max: 2 });
    counts.opened++;
    openedAt.set(pool, performance.now());
    pool.on('connect', (client) => client.on('error', () => {}));
    return pool.on('error', () => (counts.discarded += db.discard(pool)));
  },
  { dispose: end, max: 10, maxAgeMs },
);

const repo = multiton(
  async (tenant) => {
    const pool = currentBuild().use(db, tenant);
    await query(pool, 'select from owner');
    return {
      owner: async () => (await query(pool, 'select name from owner'))[0],
      flush: () => query(pool, 'select from owner').then(() => counts.flushed++),
    };
  },
  // A flush may fail on a backend that has been killed.
  { dispose: 'flush', onDisposeError() {}, max: 10, buildTimeoutMs: 30_000 },
);

const app = Fastify();
app.get('/:tenant', async (request, reply) => {
  reply.raw.once('close', () => (counts.hungUp += !reply.raw.writableFinished));
  const lease = await repo.acquire(request.params.tenant);
  try {
    return await lease.instance.owner();
  } finally {
    lease.release();
  }
});

process.once('SIGTERM', async () => {
  const stopped = app.close();
  const outcomes = await Promise.allSettled([db, repo].map((layer) => layer.close({ timeoutMs })));
  for (const { reason } of outcomes) {
    if (reason && reason.code !== 'ERR_MULTITON_DISPOSE_FAILED') throw reason;
  }
  // A connection that was busy at the signal would otherwise idle out its keep-alive time.
  setImmediate(() => app.server.closeAllConnections());
  await stopped;
});
process.on('exit', () =>
  console.log(JSON.stringify({ counts, db: db.stats(), repo: repo.stats() })),
);

await app.listen({ host: address.host, port: 0 });
console.log(app.server.address().port);
