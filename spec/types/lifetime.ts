// The options and members that only the main entry has.
import type { EventEmitter } from 'node:events';
import { S3Client } from '@aws-sdk/client-s3';
import { PGlite } from '@electric-sql/pglite';
import { expectTypeOf } from 'expect-type';
import { Redis } from 'ioredis';
import {
  jsonKey,
  multiton,
  serializer,
  type DisposeReason,
  type Factory,
  type Lease,
  type Options,
} from 'multiton';
import { override } from 'multiton/testing';
import { Pool } from 'pg';

declare class Server {
  host: string;
  constructor(host: string, port?: number);
}

// Members
{
  const server = multiton(Server);
  const instance = server('a');
  expectTypeOf(server.acquire('a')).toEqualTypeOf<Lease<Server>>();
  expectTypeOf([...server.entries()]).toEqualTypeOf<[[string, number?], Server][]>();
  expectTypeOf(server.argsOf(instance)).toEqualTypeOf<[string, number?] | undefined>();
  // @ts-expect-error: not an instance
  server.discard('a');
  // @ts-expect-error: wrong type of option
  multiton(Server, { max: '1' });
  // @ts-expect-error: a factory takes no options
  multiton(server, { max: 1 });
}

// Options that users type by hand
{
  const shared: Options<object, unknown[]> = { max: 1, dispose: () => {} };
  const forBase: Options<EventEmitter, unknown[]> = { dispose: (it) => it.removeAllListeners() };
  const pool: Factory<typeof Pool> = multiton(Pool, shared);
  pool.clone(forBase);
  pool.clone({ ...shared, idleMs: 1 });
}

// dispose by name
{
  multiton(Pool, { dispose: 'end' });
  multiton(Redis, { dispose: 'quit' }).clone({ dispose: 'disconnect' });
  multiton(S3Client, { dispose: 'destroy', multitonNew: async () => new S3Client() });
  // @ts-expect-error: a pool has no such method
  multiton(Pool, { dispose: 'close' });
  // @ts-expect-error: not a method
  multiton(Pool, { dispose: 'totalCount' });
  // @ts-expect-error: the method needs an argument
  multiton(Redis, { dispose: 'get' });
}

// Callbacks are typed from context
{
  multiton(Server, {
    dispose: (server, reason) => {
      expectTypeOf(server).toEqualTypeOf<Server>();
      expectTypeOf(reason).toEqualTypeOf<DisposeReason>();
    },
    onDisposeError: (error, server) => {
      expectTypeOf(error).toEqualTypeOf<unknown>();
      expectTypeOf(server).toEqualTypeOf<Server>();
    },
  });
  multiton(Redis, { key: jsonKey, dispose: (client) => client.quit() });

  const server = multiton(Server, {
    dispose: (server) => expectTypeOf(server).toEqualTypeOf<Server>(),
    async multitonNew(port: number) {
      return new this('a', port);
    },
  });
  expectTypeOf(server.acquire(1)).toEqualTypeOf<Promise<Lease<Server>>>();
  expectTypeOf(server.clone({ max: 1 })).toEqualTypeOf<typeof server>();
  multiton(PGlite, { dispose: (db) => db.close(), multitonNew: () => PGlite.create() });

  class Secure extends Server {
    certificate = new Uint8Array();
  }
  multiton(Server).extend(Secure, { dispose: ({ certificate }) => certificate.fill(0) });

  class Hidden {
    private constructor(readonly url: string) {}
    static open = (url: string) => new Hidden(url);
  }
  multiton(Hidden, { multitonNew: Hidden.open, dispose: ({ url }) => url.length });
}

// Functions
interface Client {
  url: string;
  end(): Promise<void>;
}
declare function open(url: string, retries?: number): Client;
declare function connect(url: string): Promise<Client>;
declare function withSchema<Schema>(options: { schema: Schema }): { query: Schema };
{
  const client = multiton(Object.assign(open, { version: 1 }), { dispose: 'end' });
  expectTypeOf(client.acquire('a')).toEqualTypeOf<Lease<Client>>();
  expectTypeOf(client.argsOf(client('a'))).toEqualTypeOf<[string, number?] | undefined>();
  override(client, (url) => ({ url }));
  serializer({ client: { factory: client, save: ({ url }) => url.length, restore() {} } });
  expectTypeOf(
    multiton(withSchema<string>).acquire({ schema: 'a' }).instance.query,
  ).toEqualTypeOf<string>();
}
{
  const client = multiton(connect, {
    dispose: (instance) => expectTypeOf(instance).toEqualTypeOf<Client>(),
    isAlive: (instance) => expectTypeOf(instance).toEqualTypeOf<Client>(),
  });
  expectTypeOf(client.acquire('a')).toEqualTypeOf<Promise<Lease<Client>>>();
  override(client, () => ({ url: 'fake' }));
}

// using
export async function scoped() {
  await using server = multiton(Server);
  using lease = server.acquire('a');
  expectTypeOf(lease.instance).toEqualTypeOf<Server>();
}

{
  // They are declared as methods, and still work detached.
  const { argsOf, discard } = multiton((host: string) => ({ host }));
  expectTypeOf(discard({ host: 'a' })).toEqualTypeOf<boolean>();
  expectTypeOf([{ host: 'a' }].map(argsOf)).toEqualTypeOf<([string] | undefined)[]>();
}
