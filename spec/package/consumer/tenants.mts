// A user's program, for the oldest compiler. Its arguments are the host and port of a PostgreSQL.
import { multiton, withLease, type AnyFactory } from 'multiton';
import pg from 'pg';

const [host, port] = process.argv.slice(2);

function perTenant<T extends { end(): unknown }>(open: (tenant: string) => Promise<T>) {
  return multiton(open, { dispose: 'end', maxOpen: 10 });
}

const db = perTenant(
  async (database) => new pg.Pool({ host, port: +port, user: 'tester', database }),
);
const report = multiton(
  (title: string) => ({
    title,
    lines: [] as string[],
    clear() {
      this.lines = [];
    },
  }),
  { dispose: 'clear' },
);

for (const tenant of ['postgres', 'template1', 'postgres']) {
  const sql = 'select current_database() as name';
  const { rows } = await withLease(db, [tenant], (pool) => pool.query<{ name: string }>(sql));
  report('databases').lines.push(rows[0].name);
}

const [databases, pool] = [report('databases').lines, await db('postgres')];
const all: AnyFactory[] = [db, report];
await Promise.all(all.map((factory) => factory.close({ timeoutMs: 10_000 })));
const builds = all.map((factory) => factory.stats().builds);
const sizes = all.map((factory) => factory.size);
console.log(JSON.stringify({ databases, builds, sizes, ended: pool.ended }));
