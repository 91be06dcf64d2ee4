// A class's own static factory, and its subclasses.
import { S3, S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import Ajv from 'ajv';
import { Redis } from 'ioredis';
import { multiton } from 'multiton';
import { Pool } from 'pg';
import { captureWarnings, Thing } from '../support/helpers';

const warnings = captureWarnings();
const codes = () => warnings.map(({ code }) => code);

function stores() {
  class Store extends Thing {
    static getInstance = multiton(this);
  }
  class Files extends Store {}
  return { Store, Files };
}

describe('MULTITON_INHERITED_FACTORY', () => {
  test('names the factory and the way out, once, and changes no result', () => {
    const { Store, Files } = stores();
    class Images extends Files {}
    const instances = [Files.getInstance('secret'), Images.getInstance('secret')];
    expect(new Set([...instances, Store.getInstance('secret')]).size).toBe(1);
    expect(instances[0].constructor).toBe(Store);
    expect(warnings).toEqual([
      {
        code: 'MULTITON_INHERITED_FACTORY',
        message: expect.stringMatching(
          /^multiton\(Store\): .*static override getInstance = Parent.getInstance.extend\(this\)\.$/,
        ),
      },
    ]);
  });

  test.each([[[]], [['a']], [['a', { b: 1 }]]])('is given on a hit on %j', (args) => {
    const { Store, Files } = stores();
    expect([Store.getInstance(...args) === Store.getInstance(...args), codes()]).toEqual([
      true,
      [],
    ]);
    Files.getInstance(...args);
    expect(codes()).toEqual(['MULTITON_INHERITED_FACTORY']);
  });

  test('names the nearest factory, for a subclass of one that has its own', () => {
    const { Store } = stores();
    class Files extends Store {
      static override getInstance = Store.getInstance.extend(this);
    }
    class Images extends Files {}
    expect([Files.getInstance() === Images.getInstance(), warnings]).toMatchObject([
      true,
      [{ message: expect.stringContaining('multiton(Files)') }],
    ]);
  });

  test.each<[string, () => unknown]>([
    [
      'a subclass that inherits a factory of another class',
      () => {
        class Service {
          static db = multiton(Thing);
        }
        return class extends Service {}.db();
      },
    ],
    [
      'a subclass that inherits a factory of a function',
      () => {
        class Service {
          static db = multiton(() => new Thing());
        }
        return class extends Service {}.db();
      },
    ],
    [
      "a subclass that declares its parent's factory itself",
      () =>
        class extends Thing {
          static parent = multiton(Thing);
        }.parent(),
    ],
    ['a factory on an instance', () => Object.assign(new Thing(), { get: multiton(Thing) }).get()],
    ['a factory in a plain object', () => ({ get: multiton(Thing) }).get()],
    ['a detached call', () => (0, stores().Files.getInstance)()],
    ['new', () => new (stores().Files.getInstance)()],
    ['instance', () => stores().Store.getInstance.instance()],
  ])('is not given for %s', (_, call) => {
    expect([call() instanceof Thing, warnings]).toEqual([true, []]);
  });

  test('no receiver makes the call throw', () => {
    const thing = multiton(Thing);
    const { proxy: revoked, revoke } = Proxy.revocable(class {}, {});
    const hostile = new Proxy(class extends Thing {}, { ownKeys: () => JSON.parse('{') });
    const bare = Object.setPrototypeOf(() => {}, null);
    revoke();
    const receivers = [revoked, hostile, bare, null, 1, 'a', Symbol(), Object.create(null)];
    expect(new Set(receivers.map((receiver) => thing.call(receiver))).size).toBe(1);
    expect(warnings).toEqual([]);
  });
});

describe('with real classes', () => {
  function clients() {
    class Storage extends S3 {
      static getInstance = multiton(this);
    }
    class Backups extends Storage {
      static override getInstance = Storage.getInstance.extend(this);
      readonly bucket = 'backups';
    }
    class Uploads extends Storage {}
    return { Storage, Backups, Uploads };
  }
  const config = (): S3ClientConfig => ({ region: 'eu-west-1' });

  test('a subclass of an SDK client with its own extend gets its own instances', async () => {
    const { Storage, Backups } = clients();
    const backups = Backups.getInstance(config());
    expect([backups instanceof S3Client, backups.bucket]).toEqual([true, 'backups']);
    expect(await backups.config.region()).toBe('eu-west-1');
    expect(Backups.getInstance(config())).toBe(backups);
    expect([Storage.getInstance(config()).constructor, warnings]).toEqual([Storage, []]);
  });

  test('one without is warned of', () => {
    const { Storage, Uploads } = clients();
    expect(Uploads.getInstance(config())).toBe(Storage.getInstance(config()));
    expect(codes()).toEqual(['MULTITON_INHERITED_FACTORY']);
  });

  test.each<[string, any, unknown[]]>([
    ['pg', Pool, [{ database: 'a' }]],
    ['ioredis', Redis, [7001, '127.0.0.1', { lazyConnect: true }]],
    ['Intl', Intl.NumberFormat, ['de', {}]],
    ['Ajv', Ajv, [{ strict: true }]],
    ['the AWS SDK', S3Client, [config()]],
  ])('no meant use of a class from %s warns', (_, Real, args) => {
    class Own extends Real {
      static getInstance: any = multiton(this, {
        key: (...all: unknown[]) => JSON.stringify(all),
        multitonNew(...all: unknown[]) {
          return new (this as any)(...all);
        },
      });
    }
    class Sub extends Own {
      static override getInstance = Own.getInstance.extend(this);
    }
    class Service {
      static client: any = multiton(Real);
    }
    const instances = [
      Own.getInstance(...args),
      Sub.getInstance(...args),
      class extends Service {}.client(...args),
    ];
    expect(instances).toEqual([Own, Sub, Real].map((Class) => expect.any(Class)));
    expect(warnings).toEqual([]);
  });
});
