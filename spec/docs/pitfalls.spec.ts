// The pitfalls that the manual names, each with its way out.
import Bluebird from 'bluebird';
import DataLoader from 'dataloader';
import { byRef, jsonKey, multiton, serializer } from 'multiton';
import { Pool } from 'pg';
import { collect } from '../support/gc';
import { captureWarnings, expectRefusal, runNode, Thing } from '../support/helpers';

captureWarnings();
afterEach(() => jest.useRealTimers());

describe('shared by mistake', () => {
  test('equal contexts share a DataLoader and its rows, unless they are byRef', async () => {
    let row = 'old';
    const loader = multiton(() => new DataLoader(async (ids) => ids.map(() => row)), {
      weak: true,
    }) as any;
    const first = loader({ userId: 1 });
    await first.load(1);
    row = 'new';
    const loaders = [loader({ userId: 1 }), loader(byRef({ userId: 1 }))];
    expect(await Promise.all(loaders.map((it) => it.load(1)))).toEqual([
      await first.load(1),
      'new',
    ]);
    expect(await first.load(1)).toBe('old');
  });

  test('property order counts only with a key, and survives a dump only as entries', () => {
    const [plain, ordered] = [
      multiton(Thing),
      multiton(Thing, { key: (sort) => Object.entries(sort) }),
    ];
    const [ab, ba] = [
      { a: 1, b: 1 },
      { b: 1, a: 1 },
    ];
    expect([plain(ab) === plain(ba), ordered(ab) === ordered(ba)]).toEqual([true, false]);
    const { dump, load } = serializer({});
    expect(Object.keys(load<object>(dump(ba)))).toEqual(['a', 'b']);
    expect(load<string[][]>(dump(Object.entries(ba))).map(([name]) => name)).toEqual(['b', 'a']);
  });

  test('jsonKey takes all locales for one, but not their text', () => {
    const thing = multiton(Thing, { key: jsonKey });
    const [en, de] = [new Intl.Locale('en'), new Intl.Locale('de')];
    expect([thing(en) === thing(de), thing(String(en)) === thing(String(de))]).toEqual([
      true,
      false,
    ]);
  });
});

describe('never shared', () => {
  test('refreshed settings open another client, unless they are copied', async () => {
    jest.useFakeTimers();
    const settings = multiton(async () => ({ host: 'a', ssl: { ca: 'x' } }), { maxAgeMs: 1000 });
    const [direct, copied] = [multiton(Thing), multiton(Thing)];
    for (let refresh = 0; refresh < 3; refresh++) {
      direct(await settings());
      copied({ ...(await settings()) });
      jest.advanceTimersByTime(1000);
    }
    expect([direct.size, copied.size]).toEqual([3, 1]);
  });

  test('process.env goes by identity', () => {
    const script = `
      const thing = require('multiton').multiton(class {});
      const first = thing(process.env);
      process.env.EDITED = 'yes';
      console.log(first === thing(process.env), first === thing({ ...process.env }));`;
    expect(runNode('--eval', script).trim()).toBe('true false');
  });

  test('map passes the index', () => {
    const thing = multiton(Thing);
    const list = ['a', 'a'];
    expect(
      [list.map(thing), list.map((item) => thing(item))].map((it) => new Set(it).size),
    ).toEqual([2, 1]);
  });
});

test("under key, an entry keeps the first call's arguments until it is removed", async () => {
  const client = multiton((request: { tenant: string }) => ({ name: request.tenant }), {
    key: ({ tenant }) => tenant,
  });
  const request = new WeakRef({ tenant: 'a' });
  client(request.deref()!);
  await collect();
  expect(request.deref()).toBeDefined();
  client.clear();
  await collect();
  expect(request.deref()).toBeUndefined();
});

describe('not what it seems', () => {
  test("the max of a factory is not pg's", () => {
    const db = multiton(Pool, { max: 20 });
    expect([db().options.max, db({ max: 20 }).options.max]).toEqual([10, 20]);
  });

  test("Bluebird's promise is an instance, unless the builder is async", async () => {
    const connect = () => Bluebird.reject(new Error('down'));
    const factories = [multiton(connect), multiton(async () => connect())];
    await Promise.allSettled(factories.map((factory) => factory()));
    expect(factories.map(({ size }) => size)).toEqual([1, 0]);
  });

  test('a closed async factory throws at the call', async () => {
    const client = multiton(async () => ({}));
    await client.close();
    expectRefusal(client, 'CLOSED');
  });
});
