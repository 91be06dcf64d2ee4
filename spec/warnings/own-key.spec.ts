// Keys that make different calls share an instance. Each keeps its result, and gets a warning.
import { S3, S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import Ajv from 'ajv';
import Ajv2020 from 'ajv/dist/2020';
import { Redis } from 'ioredis';
import { multiton } from 'multiton';
import { Pool } from 'pg';
import { captureWarnings, Thing } from '../support/helpers';

const warnings = captureWarnings();
const codes = () => warnings.map(({ code }) => code);

class Client {
  constructor(readonly host: string) {}
}
class Tenant extends Client {
  constructor(
    host: string,
    readonly token: string,
  ) {
    super(host);
  }
}
const byHost = () => multiton(Client, { key: (host) => host });

describe('MULTITON_INHERITED_KEY', () => {
  test('names the factory, the cause and the ways out, and changes no result', () => {
    const tenant = byHost().extend(Tenant);
    expect(warnings).toEqual([
      {
        code: 'MULTITON_INHERITED_KEY',
        message: expect.stringMatching(
          /^multiton\(Tenant\): the key has fewer parameters.* If it ignores.*own key, or key: false/,
        ),
      },
    ]);
    expect(tenant('a', 'token 1')).toBe(tenant('a', 'token 2'));
  });

  function keyedClass() {
    return class extends Client {
      static multitonId = (host: string) => host;
    };
  }
  const withToken = (Parent: any) =>
    class extends Parent {
      constructor(host: string, token: string) {
        super(host, token);
      }
    };
  function forward(this: any, ...args: unknown[]) {
    return new this(...args);
  }
  const forwarding = () => multiton(Client, { key: (host) => host, multitonNew: forward });
  const multitonNew = (host: string, token: string) => new Tenant(host, token);

  test.each<[string, () => unknown]>([
    ['an inherited static', () => multiton(withToken(keyedClass()))],
    [
      'that under extend',
      (Keyed = keyedClass()) => multiton(Keyed).extend(withToken(Keyed) as any),
    ],
    ['a static beside a wider builder', () => multiton(keyedClass(), { multitonNew })],
    ['a clone with a wider builder', () => byHost().clone({ multitonNew })],
    ['a class that passes all on', () => byHost().extend(class extends Tenant {})],
    ['a grandchild', () => byHost().clone().extend(Tenant)],
    [
      "a subclass's own builder",
      () => byHost().extend(Object.assign(class extends Client {}, { multitonNew })),
    ],
    [
      'a constructor that is wider than the builder it replaces',
      () =>
        multiton(Tenant, {
          key: (host) => host,
          multitonNew: (host: string) => new Tenant(host, ''),
        }).clone({ multitonNew: false }),
    ],
    ['a builder that forwards', () => forwarding().extend(Tenant)],
    [
      'a static builder that forwards',
      () => multiton(withToken(Object.assign(keyedClass(), { multitonNew: forward }))),
    ],
    [
      'a key with a spread in its body',
      () => multiton(Client, { key: eval('host => String(...host)') }).extend(Tenant),
    ],
  ])('is given for %s', (_, make) => {
    make();
    expect(codes()).toEqual(['MULTITON_INHERITED_KEY']);
  });

  test('comes once per key and class', () => {
    const client = byHost();
    client.extend(Tenant).clone();
    client.extend(Tenant);
    expect(warnings).toHaveLength(1);
    client.extend(class extends Tenant {});
    byHost().extend(Tenant);
    expect(warnings).toHaveLength(3);
  });

  const key = (host: string) => host;
  class Logged extends Client {
    constructor(
      host: string,
      readonly logger: object,
    ) {
      super(host);
    }
  }

  test.each<[string, () => unknown]>([
    ['the same parameters', () => byHost().extend(class extends Client {})],
    ['a rest parameter', () => multiton(Client, { key: (...args) => args }).extend(Tenant)],
    [
      'a rest parameter after a first',
      () => multiton(Client, { key: (host, ...rest) => [host.trim(), rest] }).extend(Tenant),
    ],
    ['a key with no parameter', () => multiton(Client, { key: () => null }).extend(Tenant)],
    [
      'a key that reads them all',
      () => multiton(Client, { key: (host, token?: string) => [host, token] }).extend(Tenant),
    ],
    [
      "a key that leaves out the parent's logger",
      () =>
        multiton(Logged, { key })
          .extend(class extends Logged {})
          .clone(),
    ],
    [
      'a static that does',
      () => multiton(withToken(Object.assign(class extends Logged {}, { multitonId: key }))),
    ],
    ['the same key, given again', () => multiton(Client, { key }).extend(Tenant, { key }).clone()],
    [
      'a builder that forwards the same parameters',
      () => forwarding().extend(class extends Client {}),
    ],
    [
      "a builder that forwards, and a key that leaves out the parent's logger",
      () => multiton(Logged, { key, multitonNew: forward }).clone({ multitonNew: false }),
    ],
    ['key: false', () => byHost().extend(Tenant, { key: false })],
    [
      'a static of its own',
      () => byHost().extend(Object.assign(class extends Tenant {}, { multitonId: key })),
    ],
    [
      'an inherited builder, which keeps the parameters',
      () =>
        multiton(Client, { key, multitonNew: (host: string) => new Tenant(host, '') }).extend(
          Tenant,
        ),
    ],
  ])('is not given for %s', (_, make) => {
    expect([typeof make(), warnings]).toEqual(['function', []]);
  });

  test("cannot see a subclass's parameter that has a default", () => {
    class Optional extends Client {
      constructor(
        host: string,
        readonly token = '',
      ) {
        super(host);
      }
    }
    const optional = byHost().extend(Optional);
    expect([optional('a', 'x') === optional('a', 'y'), warnings]).toEqual([true, []]);
  });
});

describe('with real classes', () => {
  test("the SDK's own subclass shares the key, has its own pool, and gets no warning", () => {
    const client = multiton(S3Client, { key: (config?: S3ClientConfig) => config?.region });
    const full = client.extend(S3);
    const [one, other] = [full({ region: 'eu-west-1' }), full({ region: 'us-east-1' })];
    expect([one instanceof S3, one === other, client.size]).toEqual([true, false, 0]);
    expect([full({ region: 'eu-west-1', maxAttempts: 1 }) === one, warnings]).toEqual([true, []]);
  });

  test('a subclass of it that takes a bucket is warned of, until it has the default key', () => {
    class Bucket extends S3 {
      constructor(
        config: S3ClientConfig,
        readonly bucket: string,
      ) {
        super(config);
      }
    }
    const client = multiton(S3Client, { key: (config?: S3ClientConfig) => config?.region });
    const bucket = client.extend(Bucket, { key: false });
    const names = ['a', 'b'].map((name) => bucket({ region: 'eu-west-1' }, name).bucket);
    expect([names, warnings]).toEqual([['a', 'b'], []]);
    client.extend(Bucket);
    expect(codes()).toEqual(['MULTITON_INHERITED_KEY']);
  });

  test.each<[string, any, any, unknown[]]>([
    ['pg', Pool, class extends Pool {}, [{ database: 'a' }]],
    ['ioredis', Redis, class extends Redis {}, [7001, '127.0.0.1', { lazyConnect: true }]],
    ['Intl', Intl.NumberFormat, class extends Intl.NumberFormat {}, ['de', {}]],
    ['Ajv', Object.getPrototypeOf(Ajv), Ajv2020, [{ strict: true }]],
  ])('a subclass from %s gets no warning', (_, Class, Sub, args) => {
    const sub = (multiton as any)(Class, { key: (first: unknown) => first }).extend(Sub);
    expect([sub(...args) instanceof Sub, warnings]).toEqual([true, []]);
  });
});

describe("MULTITON_OPAQUE_KEY for a key's text", () => {
  test.each<[string, (...args: any[]) => string]>([
    ['a template', (host, options) => `${host}:${options}`],
    ['join', (...args) => args.join()],
    ['a long text', (host, options) => host.repeat(20_000) + options],
  ])('is given once for %s, and changes no result', (_, key) => {
    const thing = multiton(Thing, { key });
    expect(thing('secret', { token: 1 })).toBe(thing('secret', { token: 2 }));
    thing('other', {});
    expect(warnings).toEqual([
      {
        code: 'MULTITON_OPAQUE_KEY',
        message: expect.stringMatching(/^multiton\(Thing\): .*\[object Object].*Return an array/),
      },
    ]);
    expect(warnings[0].message).not.toContain('secret');
  });

  test('is given for a static key, and only on a miss', () => {
    const thing = multiton(Object.assign(class extends Thing {}, { multitonId: String }));
    expect([thing.has({}), warnings]).toEqual([false, []]);
    thing({});
    expect(codes()).toEqual(['MULTITON_OPAQUE_KEY']);
  });

  test.each<[string, any, unknown]>([
    ['the way out', (...args: unknown[]) => args, { token: 1 }],
    ['an object with a text of its own', String, new URL('https://example.com')],
    ['such a text under the default key', undefined, '[object Object]'],
    ['such a text inside data', (...args: unknown[]) => args, '[object Object]'],
  ])('is not given for %s', (_, key, argument) => {
    expect([multiton(Thing, { key })(argument).args, warnings]).toEqual([[argument], []]);
  });
});

describe('MULTITON_UNDEFINED_KEY', () => {
  const forgetful = (id?: unknown) => {
    String(id);
  };

  test.each([[['password']], [['password', 2]]])('is given once for %j', (args) => {
    const thing = multiton(Thing, { key: forgetful });
    expect(thing(...args)).toBe(thing('other'));
    expect(warnings).toEqual([
      {
        code: 'MULTITON_UNDEFINED_KEY',
        message: expect.stringMatching(/^multiton\(Thing\): .*Return the key, or null/),
      },
    ]);
    expect(warnings[0].message).not.toContain('password');
  });

  test('is given on a hit, if a call with no arguments has built', () => {
    const thing = multiton(Object.assign(class extends Thing {}, { multitonId: forgetful }));
    expect([thing() === thing(undefined), warnings]).toEqual([true, []]);
    thing('a');
    expect(codes()).toEqual(['MULTITON_UNDEFINED_KEY']);
  });

  test.each([null, false, 0, ''])('is not given for the key %p', (key) => {
    const thing = multiton(Thing, { key: () => key });
    expect([thing('a') === thing('b'), warnings]).toEqual([true, []]);
  });
});
