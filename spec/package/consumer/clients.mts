// Real packages, wrapped in one line each. This file is type-checked, and then run.
import assert from 'node:assert/strict';
import axios, { type AxiosInstance } from 'axios';
import DataLoader from 'dataloader';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import Fuse from 'fuse.js';
import { Kysely, PostgresDialect } from 'kysely';
import { byRef, multiton } from 'multiton';
import { override } from 'multiton/testing';
import pg from 'pg';
import { pino } from 'pino';
import { createClient } from 'redis';

type IsSame<Left, Right> =
  (<Probe>() => Probe extends Left ? 1 : 2) extends <Probe>() => Probe extends Right ? 1 : 2
    ? true
    : false;
/** Compiles only if both values have exactly one type. */
const sameType = <Left, Right>(left: Left, right: Right, isSame: IsSame<Left, Right>) =>
  assert.ok(isSame && left && right);

const redis = multiton(createClient, { isAlive: (client) => !client.isReady });
sameType(redis({ url: 'redis://127.0.0.1' }), createClient({ url: 'redis://127.0.0.1' }), true);
sameType(redis({ RESP: 2 }), createClient({ RESP: 2 }), true);
assert.equal(redis({ socket: { port: 1 } }), redis({ socket: { port: 1 } }));
redis.clone({ dispose: 'destroy' });

const http = multiton(axios.create);
sameType(http({ baseURL: '/a' }), axios as AxiosInstance, true);
assert.equal(http({ baseURL: '/a' }), http({ baseURL: '/a' }));
assert.equal(http({ baseURL: '/b' }).defaults.baseURL, '/b');

const logger = multiton(pino, { dispose: 'flush' });
const lines: string[] = [];
const sink = byRef({ write: (line: string) => lines.push(line) });
logger({ customLevels: { audit: 35 } }, sink).audit('seen');
logger({ customLevels: { audit: 35 } }, sink).audit('again');
assert.deepEqual([lines.length, logger.size], [2, 1]);
// @ts-expect-error: no such level
assert.equal(logger({ customLevels: { audit: 35 } }, sink).other, undefined);
// @ts-expect-error: a static
assert.throws(() => logger.destination());

const schema = { users: pgTable('users', { id: integer('id').notNull(), name: text('name') }) };
const db = multiton(drizzle);
const url = 'postgres://127.0.0.1/shop';
sameType(db(url, { schema }), drizzle(url, { schema }), true);
assert.equal(db(url, { schema }), db(url, { schema }));
assert.match(db(url, { schema }).query.users.findMany().toSQL().sql, /from "users"/);

// The real thing passes for a fake.
const openDrizzle = (url: string) => drizzle(url, { schema });
const openKysely = (database: string) =>
  new Kysely<{ users: { id: number } }>({
    dialect: new PostgresDialect({ pool: new pg.Pool({ database }) }),
  });
const openLater = async (database: string) => openKysely(database);
override(multiton(openDrizzle), openDrizzle);
override(multiton(openKysely), openKysely);
override(multiton(openLater), openLater);
override(multiton(openLater), openKysely);

const fuse = multiton(Fuse);
const books = [{ title: 'Emma' }];
sameType(new fuse(books, { keys: ['title'] }), new Fuse(books, { keys: ['title'] }), true);
assert.equal(new fuse(books, { keys: ['title'] }).search('Emma')[0].item.title.length, 4);
// @ts-expect-error: a static
assert.throws(() => fuse.createIndex(['title'], books));

const loader = multiton(DataLoader);
const batch = async (ids: readonly number[]) => ids.map((id) => ({ id }));
sameType(new loader(batch), new DataLoader(batch), true);
assert.equal(await new loader(batch).load(1), await new loader(batch).load(1));

console.log('clients done');
