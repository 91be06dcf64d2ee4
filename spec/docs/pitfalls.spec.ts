// The pitfalls that the manual names, each with its way out.
import { ListBucketsCommand, S3Client } from '@aws-sdk/client-s3';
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

  test("a client keeps the endpoint that it read from the environment, unless that's an argument", async () => {
    const s3 = multiton(S3Client);
    const credentials = { accessKeyId: 'id', secretAccessKey: 'secret' };
    async function hostOf(config: object) {
      const client = s3({ region: 'eu-west-1', credentials, ...config });
      // It gives the request back in place of sending it.
      client.middlewareStack.add(
        () =>
          async ({ request }) =>
            Promise.reject(request),
        { step: 'build' },
      );
      return (await client.send(new ListBucketsCommand()).catch((request) => request)).hostname;
    }
    const hosts = [];
    for (const endpoint of ['http://127.0.0.2', 'http://127.0.0.3']) {
      jest.replaceProperty(process, 'env', { ...process.env, AWS_ENDPOINT_URL_S3: endpoint });
      hosts.push(await hostOf({}), await hostOf({ endpoint }));
    }
    jest.restoreAllMocks();
    expect(hosts).toEqual(['127.0.0.2', '127.0.0.2', '127.0.0.2', '127.0.0.3']);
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

  test('a plain object that was passed by value gets a new instance once it is pooled', () => {
    const [thing, config] = [multiton(Thing), { host: 'a' }];
    const first = thing(config);
    multiton(() => config)();
    expect([thing(config) === first, thing({ host: 'a' }) === first]).toEqual([false, true]);
  });

  test('so a builder that returns its argument runs twice under a key, unless it copies', () => {
    const builds = [(it: object) => it, (it: object) => ({ ...it })].map((build) => {
      const [settings, config] = [multiton(build, { key: (...args) => args }), { host: 'a' }];
      for (let call = 0; call < 3; call++) settings(config);
      return settings.stats().builds;
    });
    expect(builds).toEqual([2, 1]);
  });

  test('a stray argument makes a second singleton, unless the key ignores it', async () => {
    const factories = [multiton(Thing), multiton(Thing, { key: () => null })];
    for (const factory of factories) await Promise.resolve(factory()).then(factory);
    expect(factories.map(({ size }) => size)).toEqual([2, 1]);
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

  test('a constructor cannot look up its own instance', () => {
    class App {
      static getInstance = multiton(this);
      readonly self: App = App.getInstance();
    }
    expectRefusal(() => App.getInstance(), 'CIRCULAR_BUILD');
  });

  test('a closed async factory throws at the call', async () => {
    const client = multiton(async () => ({}));
    await client.close();
    expectRefusal(client, 'CLOSED');
  });
});
