// Mistakes that ordinary keys and builders make in silence. Each keeps its result, and gets a warning.
import { subtle } from 'node:crypto';
import { Temporal } from '@js-temporal/polyfill';
import Bluebird from 'bluebird';
import { Decimal } from 'decimal.js';
import { drizzle } from 'drizzle-orm/pg-proxy';
import { integer, pgTable } from 'drizzle-orm/pg-core';
import Fastify from 'fastify';
import knex from 'knex';
import { Types } from 'mongoose';
import { byRef, jsonKey, multiton } from 'multiton';
import { captureWarnings, runScript, Thing } from '../support/helpers';

const warnings = captureWarnings();
const repeat = (call: (index: number) => unknown) =>
  Array.from({ length: 50 }, (_, it) => call(it));
const warning = (code: string, pattern: RegExp) => [
  { code: `MULTITON_${code}`, message: expect.stringMatching(pattern) },
];

describe.each<[string, (id: number) => object]>([
  ['ObjectId', (id) => new Types.ObjectId(`${7000 + id}`.repeat(6))],
  ['Decimal', (id) => new Decimal(7000 + id)],
  ['Temporal.PlainDate', (id) => new Temporal.PlainDate(7000 + id, 1, 1)],
  ['Intl.Locale', (id) => new Intl.Locale(`en-x-${7000 + id}`)],
])('an equal %s at each call', (_, make) => {
  test('is noticed as a whole argument, among other keys', () => {
    const thing = multiton(Thing);
    repeat((index) => thing('first', make(index % 5)));
    expect(warnings).toEqual(
      warning('NEVER_HITS', /args\[1\] was a new object.*jsonKey, or a key/),
    );
    expect([thing.size, warnings[0].message.includes('7000')]).toEqual([50, false]);
  });

  test('is noticed as the result of key', () => {
    const thing = multiton(Thing, { key: () => make(1) });
    repeat(() => thing());
    expect(warnings).toEqual(warning('NEVER_HITS', /key was a new object/));
  });

  test('raises nothing if they differ, are marked, or go through a key', () => {
    const [plain, keyed] = [multiton(Thing), multiton(Thing, { key: String })];
    repeat((index) => [plain(make(index)), plain(byRef(make(1))), keyed(make(1))]);
    expect([warnings, keyed.size]).toEqual([[], 1]);
  });
});

test('jsonKey is a way out', () => {
  const thing = multiton(Thing, { key: jsonKey });
  repeat(() => thing(new Types.ObjectId('7'.repeat(24)), new Decimal(1)));
  expect([warnings, thing.size]).toEqual([[], 1]);
});

test.each<[string, () => unknown]>([
  ['has no toString', () => new Thing()],
  [
    'has one of its own, and not of its class',
    () => Object.assign(new Thing(), { toString: () => 'a' }),
  ],
  [
    'has one that throws',
    () =>
      new (class {
        toString() {
          throw new Error('no text');
        }
      })(),
  ],
  ['is a promise', () => Promise.resolve()],
  [
    'is pooled',
    (
      (ids) => () =>
        ids(Symbol())
    )(multiton<(id: symbol) => Decimal>(() => new Decimal(1))),
  ],
])('a whole argument that %s raises nothing', (_, make) => {
  const thing = multiton(Thing);
  repeat(() => thing(make()));
  expect([warnings, thing.size]).toEqual([[], 50]);
});

describe('a new AbortSignal at each call', () => {
  test.each<[string, (signal: unknown) => unknown[]]>([
    ['args[1]', (signal) => ['id', signal]],
    ['args[0].signal', (signal) => [{ signal }]],
  ])('is noticed as %s, and the way out is no key', (path, argsWith) => {
    const thing = multiton(Thing);
    repeat(() => thing(...argsWith(new AbortController().signal)));
    expect(warnings).toEqual(warning('NEVER_HITS', /new AbortSignal.*Take it out of the arg/));
    expect([thing.size, warnings[0].message.includes(`${path} was`)]).toEqual([50, true]);
  });

  test('raises nothing for one signal, other ids, or a weak pool', () => {
    const [thing, weak] = [multiton(Thing), multiton(Thing, { weak: true })];
    const { signal } = new AbortController();
    repeat((id) => [thing(id, signal), thing(id, AbortSignal.abort()), weak(AbortSignal.abort())]);
    expect(warnings).toEqual([]);
  });
});

test('a key that hashes with WebCrypto is noticed', () => {
  const key = (secret: string) => subtle.digest('SHA-256', Buffer.from(secret));
  const thing = multiton(Thing, { key });
  repeat(() => thing('password'));
  expect([warnings, thing.size]).toEqual([warning('NEVER_HITS', /key was a new promise/), 50]);
});

test('the check before that warning builds no index in other pools', () => {
  expect(runScript('crowded-warning.mjs', '--expose-gc', '--no-warnings')).toEqual({
    warnings: ['MULTITON_NEVER_HITS'],
    isHeapFlat: true,
  });
});

test('among many instances, pooled arguments do not hide a later mistake', () => {
  const [db, thing] = [multiton(Thing), multiton(Thing)];
  for (let id = 0; id < 3000; id++) db(id);
  repeat((id) => thing({ db: db(id) }));
  expect(warnings).toEqual([]);
  repeat(() => thing({ onError() {} }));
  expect(warnings).toEqual(warning('NEVER_HITS', /onError/));
  db.clear();
});

describe('MULTITON_THENABLE', () => {
  const users = pgTable('users', { id: integer('id') });

  test("is given for Drizzle's query, which runs at each await unless the builder is async", async () => {
    const run = jest.fn(async () => ({ rows: [] }));
    const select = () => drizzle(run).select().from(users);
    const [pooled, awaited] = [multiton(select), multiton(async () => select())];
    await Promise.all([pooled(), pooled(), awaited(), awaited()]);
    expect(run).toHaveBeenCalledTimes(3);
    expect(warnings).toEqual(
      warning('THENABLE', /^multiton\(select\): .*Declare the builder async/),
    );
  });

  test.each<[string, () => (id: number) => unknown]>([
    ["Bluebird's promise", () => multiton((id: number) => Bluebird.resolve({ id }))],
    ["knex's query", () => multiton((id: number) => knex({ client: 'pg' })('users').limit(id))],
    ['multitonNew', () => multiton(Thing, { multitonNew: () => Bluebird.resolve() as any })],
  ])('is given once for %s', (_, make) => {
    repeat(make());
    expect(warnings).toEqual(warning('THENABLE', /async/));
  });

  test.each<[string, () => unknown]>([
    ['a class of promises', () => multiton(Bluebird<void>)(() => {})],
    ['Fastify, which has only then', () => multiton(() => Fastify())()],
    [
      'an instance that refuses unknown names',
      () =>
        multiton(
          () => new Proxy(new Thing(), { get: (_, name) => name === 'then' && JSON.parse('{') }),
        )(),
    ],
    ['create, which pools nothing', () => multiton(() => Bluebird.resolve({})).create()],
  ])('is not given for %s', (_, call) => {
    expect([typeof call(), warnings]).toEqual(['object', []]);
  });
});

describe('MULTITON_LOST_THIS', () => {
  function bound(name: string) {
    const connect = function (this: any, id: number) {
      return { id, region: this.region };
    };
    return Object.defineProperty(connect, 'name', { value: name }).bind({ region: 'eu' });
  }

  test.each(['e', ''])(
    'is given once for a bound method named %p, and an arrow mends it',
    (name) => {
      const connect = bound(name);
      const [lost, wrapped] = [multiton(connect), multiton((id: number) => connect(id))];
      expect([lost(1).region, lost(2).region, wrapped(1).region]).toEqual([
        undefined,
        undefined,
        'eu',
      ]);
      expect(warnings).toEqual(warning('LOST_THIS', /Wrap an arrow/));
    },
  );

  test.each<[string, any]>([
    ['a bound method with its name', bound('connect')],
    ['a bound class', Thing.bind(null)],
    [
      'a class that gives another object',
      class {
        constructor() {
          return {};
        }
      },
    ],
    ['an arrow', () => ({})],
  ])('is not given for %s', (_, target) => {
    expect([typeof multiton(target)(), warnings]).toEqual(['object', []]);
  });
});
