// Fixtures that are built on each other, with no `use`. Every test passes.
import { existsSync } from 'node:fs';
import { mkdtemp, rm, rmdir, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { multiton } from 'multiton';
import pg from 'pg';

async function connect() {
  const client = new pg.Client(process.env.DATABASE_URL);
  await client.connect();
  await client.query('create table if not exists users (role text primary key)');
  return client;
}
const db = multiton(connect, { dispose: 'end' });

const user = multiton(
  async (role) =>
    (await (await db()).query('insert into users values ($1) returning *', [role])).rows[0],
  { dispose: async ({ role }) => (await db()).query('delete from users where role = $1', [role]) },
);

// `rmdir` fails on a folder that still has a file.
const folder = multiton(async () => ({ path: await mkdtemp(join(tmpdir(), 'fixture-')) }), {
  dispose: ({ path }) => rmdir(path),
});

async function writeProfile(role) {
  const path = join((await folder()).path, `${role}.json`);
  await writeFile(path, JSON.stringify(await user(role)));
  return { path };
}
const profile = multiton(writeProfile, { dispose: ({ path }) => rm(path) });

const folders = [];

test.each([1, 2, 3])('has one connection, row, folder and file (%#)', async (run) => {
  expect(folders.filter(existsSync)).toEqual([]);
  expect(existsSync((await profile('admin')).path)).toBe(true);
  folders.push((await folder()).path);
  expect((await (await db()).query('select * from users')).rows).toEqual([{ role: 'admin' }]);
  expect(db.stats().builds).toBe(run);
});
