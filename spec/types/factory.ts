// Compiled twice: with `multiton`, and with `multiton/lite` in its place.
import { S3Client } from '@aws-sdk/client-s3';
import { PGlite } from '@electric-sql/pglite';
import { expectTypeOf } from 'expect-type';
import { Redis } from 'ioredis';
import { multiton, type Buildable, type Factory, type NotFactory } from 'multiton';
import { Pool } from 'pg';
import { Counter } from 'prom-client';

declare function jsonKey(this: unknown, ...args: unknown[]): string;

class Server {
  constructor(
    readonly host: string,
    readonly port = 80,
  ) {}
}

// Members
{
  const server = multiton(Server);
  const instance = server('a', 1);
  expectTypeOf(server).toEqualTypeOf<Factory<typeof Server>>();
  expectTypeOf(server).parameters.toEqualTypeOf<[host: string, port?: number]>();
  expectTypeOf(instance).toEqualTypeOf<Server>();
  expectTypeOf(new server('a')).toEqualTypeOf<Server>();
  expectTypeOf(server.instance('a')).toEqualTypeOf<Server>();
  expectTypeOf(server.create('a')).toEqualTypeOf<Server>();
  expectTypeOf(server.peek('a')).toEqualTypeOf<Server | undefined>();
  expectTypeOf([...server]).toEqualTypeOf<Server[]>();
  expectTypeOf(multiton(server)).toEqualTypeOf<typeof server>();
  const unknownValue: unknown = instance;
  if (unknownValue instanceof server) expectTypeOf(unknownValue).toEqualTypeOf<Server>();
  // @ts-expect-error: the host is missing
  server();
  // @ts-expect-error: the host is a string
  server.has(1);
  // @ts-expect-error: too many arguments
  server.delete('a', 1, 2);
  // @ts-expect-error: read-only
  server.size = 1;
  // @ts-expect-error: a factory takes no options
  multiton(server, { key: () => 1 });
  // @ts-expect-error: unknown option
  multiton(Server, { maximum: 1 });
  // @ts-expect-error: neither a class nor a function
  multiton(instance);
}

// Overloaded constructors
{
  const redis = multiton(Redis);
  redis(6379, 'host', { lazyConnect: true });
  redis('/path', { lazyConnect: true });
  redis(6379, { retryStrategy: (times) => expectTypeOf(times).toEqualTypeOf<number>() && 1 });
  redis(6379, 'host');
  redis({ lazyConnect: true });
  redis(6379);
  redis('/path');
  expectTypeOf(redis().get('key')).toEqualTypeOf<Promise<string | null>>();
  expectTypeOf(redis()).toEqualTypeOf<Redis>();
  // @ts-expect-error: no overload takes two strings
  redis('host', 'host');
  // @ts-expect-error: a misspelt option
  redis({ lazyConnect: true, hots: 'a' });

  const date = multiton(Date);
  expectTypeOf([date(), date(0), date('2020'), date(2020, 1, 2)]).toEqualTypeOf<Date[]>();
  // @ts-expect-error: no overload takes a boolean
  date(true);

  const format = multiton(Intl.NumberFormat);
  expectTypeOf(format('en', { style: 'percent' })).toEqualTypeOf<Intl.NumberFormat>();
  format(new Intl.Locale('en'));
  // @ts-expect-error: not a count
  format('en', { minimumIntegerDigits: 'two' });
  expectTypeOf(format).parameters.toExtend<ConstructorParameters<typeof Intl.NumberFormat>>();

  expectTypeOf(multiton(Pool)({ host: 'a' })).toEqualTypeOf<Pool>();
  expectTypeOf(multiton(S3Client)({ region: 'a' })).toEqualTypeOf<S3Client>();
}

// Generic classes
{
  class Box<Value> {
    constructor(readonly value: Value) {}
  }
  const box = multiton(Box<string>);
  expectTypeOf(box('a').value).toEqualTypeOf<string>();
  expectTypeOf(multiton(Box)(1).value).toEqualTypeOf<unknown>();
  // @ts-expect-error: a box of strings
  box(1);

  const anyBox = multiton(Box, { key: () => 1 });
  expectTypeOf(new anyBox(1).value).toEqualTypeOf<number>();
  expectTypeOf(new (anyBox.clone())('a').value).toEqualTypeOf<string>();
  expectTypeOf(new (multiton(Map))([['a', 1]])).toEqualTypeOf<Map<string, number>>();
  expectTypeOf(anyBox).toExtend<Factory<typeof Box>>();

  class Cache<Value = string> extends Box<Value | undefined> {
    static version = { major: 1 };
    static open() {}
    static clear() {
      return true;
    }
    constructor(value?: Value) {
      super(value);
    }
  }
  const cache = multiton(Cache);
  expectTypeOf(new cache()).toEqualTypeOf<Cache<string>>();
  expectTypeOf(new cache<number>()).toEqualTypeOf<Cache<number>>();
  expectTypeOf(new (anyBox.extend(Cache))(1)).toEqualTypeOf<Cache<number>>();
  expectTypeOf(cache.clear()).toEqualTypeOf<undefined>();
  // @ts-expect-error: a static
  cache.open();
  // @ts-expect-error: a static
  void cache.version.major;
  // @ts-expect-error: a static of a class that is not generic
  void multiton(Date).now;

  class Registry<Item> {
    private static instance: unknown;
    items: Item[] = [];
  }
  expectTypeOf(multiton(Registry)()).toEqualTypeOf<Registry<unknown>>();
}

// Generic classes whose members look the same for any type argument
declare class Tally<Label extends string = string> {
  constructor(labels: readonly Label[]);
  add(labels: Partial<Record<Label, number>>): void;
}
{
  const tally = new (multiton(Tally))(['path'] as const);
  expectTypeOf(tally.add).parameters.toEqualTypeOf<[{ path?: number }]>();
  // @ts-expect-error: no such label
  tally.add({ other: 1 });

  const counter = new (multiton(Counter))({ name: 'a', help: 'a', labelNames: ['path'] as const });
  counter.inc({ path: '/' });
  // @ts-expect-error: no such label
  counter.inc({ other: '/' });
}

// Types that users write by hand
export interface ServerFactory<Class> extends Factory<Class> {
  label: string;
}
export function wrap<Class extends Buildable>(Class: Class & NotFactory): Factory<Class> {
  return multiton<Class>(Class);
}
// Callbacks are typed from context
{
  multiton(Server, {
    key: (host, port) => {
      expectTypeOf(host).toEqualTypeOf<string>();
      expectTypeOf(port).toEqualTypeOf<number | undefined>();
    },
  });
  multiton(Date, {
    key: (first) => expectTypeOf(first).toEqualTypeOf<string | number | Date | undefined>(),
  });
  multiton(Redis, { key: (first, second) => [first, second] });
  multiton(Redis, { key: jsonKey });
  expectTypeOf(multiton(Server, { key: (host) => host })).parameters.toEqualTypeOf<
    [string, number?]
  >();
  // @ts-expect-error: the key takes what the constructor takes
  multiton(Server, { key: (host: number) => host });

  const contextual = multiton(Server, {
    multitonNew(host) {
      expectTypeOf(host).toEqualTypeOf<string>();
      expectTypeOf(this).toEqualTypeOf<typeof Server>();
      return new this(host);
    },
  });
  expectTypeOf(contextual).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(contextual('a')).toEqualTypeOf<Server>();

  const keyLast = multiton(Server, {
    multitonNew(port: number, secure: boolean) {
      return new this(secure ? 'a' : 'b', port);
    },
    key: (port) => expectTypeOf(port).toEqualTypeOf<number>(),
  });
  expectTypeOf(keyLast).parameters.toEqualTypeOf<[number, boolean]>();

  const keyFirst = multiton(Server, {
    key: (port) => expectTypeOf(port).toEqualTypeOf<number>(),
    multitonNew: (port: number, secure: boolean) => new Server(secure ? 'a' : 'b', port),
  });
  expectTypeOf(keyFirst).parameters.toEqualTypeOf<[number, boolean]>();

  const bothContextual = multiton(Server, {
    key: (host) => host.toLowerCase(),
    multitonNew: (host, port) => new Server(host, port),
  });
  expectTypeOf(bothContextual('a')).toEqualTypeOf<Server>();
  expectTypeOf(bothContextual('a', 1)).toEqualTypeOf<Server>();

  const annotatedKey = multiton(Server, {
    key: (host: string) => host,
    multitonNew: (host: string, port: number) => new Server(host, port),
  });
  expectTypeOf(annotatedKey).parameters.toEqualTypeOf<[string, number]>();

  const json = multiton(Server, { key: jsonKey, multitonNew: (host) => new Server(host) });
  expectTypeOf(json).parameters.toEqualTypeOf<[string]>();
  // @ts-expect-error: the builder gives no server
  multiton(Server, { multitonNew: () => new Date() });
}

// Private and abstract constructors
{
  class Client {
    private constructor(readonly url: string) {}
    static open(url: string) {
      return new Client(url);
    }
  }
  abstract class Shape {
    abstract area(): number;
  }
  class Square extends Shape {
    side = 1;
    area = () => this.side ** 2;
  }
  const client = multiton(Client, { multitonNew: Client.open });
  expectTypeOf(client).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(client('a')).toEqualTypeOf<Client>();
  expectTypeOf(multiton(Shape, { multitonNew: () => new Square() })()).toEqualTypeOf<Square>();
  // @ts-expect-error: a private constructor needs a builder
  multiton(Client);
  // @ts-expect-error: an abstract class needs a builder
  multiton(Shape);
}

// Static hooks
{
  class Account {
    protected constructor(readonly id: number) {}
    static multitonId(id: string) {
      return Number(id);
    }
    static multitonNew(id: string) {
      return new this(Number(id));
    }
  }
  class Savings extends Account {
    rate = 1;
  }
  const account = multiton(Account, { key: (id) => expectTypeOf(id).toEqualTypeOf<string>() });
  expectTypeOf(account('1')).toEqualTypeOf<Account>();
  expectTypeOf(multiton(Savings)('1')).toEqualTypeOf<Savings>();
  expectTypeOf(account.extend(Savings)('1')).toEqualTypeOf<Savings>();
  // @ts-expect-error: the hook takes a string
  account(1);
}

// Async builders
{
  const database = multiton(PGlite, {
    async multitonNew(tenant: string) {
      return this.create(`memory://${tenant}`);
    },
  });
  expectTypeOf(database('a')).toExtend<Promise<PGlite>>();

  const server = multiton(Server, { multitonNew: async (port: number) => new Server('a', port) });
  expectTypeOf(server(1)).toEqualTypeOf<Promise<Server>>();
  expectTypeOf(server.create(1)).toEqualTypeOf<Promise<Server>>();
  expectTypeOf(server.peek(1)).toEqualTypeOf<Server | undefined>();
  expectTypeOf([...server.values()]).toEqualTypeOf<Server[]>();

  class Query {
    then(resolve: (rows: string[]) => void) {
      resolve([]);
    }
  }
  const query = multiton(Query, { multitonNew: () => new Query() });
  expectTypeOf(query()).toEqualTypeOf<Query>();
  expectTypeOf(query.peek()).toEqualTypeOf<Query | undefined>();
}

// extend and clone
{
  class Secure extends Server {
    constructor(readonly certificate: Uint8Array) {
      super('a', 443);
    }
  }
  class Local extends Server {
    isLocal = true;
  }
  class Hooked extends Server {
    isHooked = true;
    static multitonNew(isLocal: boolean) {
      return new this(isLocal ? 'a' : 'b');
    }
  }
  const server = multiton(Server);
  const secure = server.extend(Secure, { key: (certificate) => certificate.at(0) });
  expectTypeOf(secure(new Uint8Array())).toEqualTypeOf<Secure>();
  // @ts-expect-error: the subclass has its own parameters
  secure('a');
  // @ts-expect-error: not a subclass
  server.extend(Date);

  const opened = server.clone({
    async multitonNew(port: number) {
      return new this('a', port);
    },
  });
  expectTypeOf(opened(1)).toEqualTypeOf<Promise<Server>>();
  expectTypeOf(opened.clone({ key: () => 1 })).toEqualTypeOf<typeof opened>();
  expectTypeOf(opened.extend(Local)(1)).toEqualTypeOf<Promise<Local>>();
  expectTypeOf(opened.extend(Hooked)(true)).toEqualTypeOf<Hooked>();
  expectTypeOf(
    opened.extend(Local, { multitonNew: () => new Local('a') })(),
  ).toEqualTypeOf<Local>();
  server.clone({ key: (host) => expectTypeOf(host).toEqualTypeOf<string>() });
  // @ts-expect-error: the parent's builder takes a number
  opened.extend(Local)('a');
}
