// The builders of inline.ts, beside the options that only the main entry has.
import { expectTypeOf } from 'expect-type';
import { currentBuild, jsonKey, multiton, type Lease } from 'multiton';
import { keep, override } from 'multiton/testing';

const client = multiton((tenant: string) => ({ tenant, end() {} }), { dispose: 'end' });
expectTypeOf(client.acquire('a')).toEqualTypeOf<Lease<{ tenant: string; end(): void }>>();
client.clone({ dispose: 'end', isAlive: ({ tenant }) => tenant.length > 0 });
override(client, (tenant) => ({ tenant }));

const socket = multiton(
  (url: string) => ({
    url,
    isOpen: true,
    close() {
      this.isOpen = false;
    },
  }),
  {
    key: jsonKey,
    dispose: 'close',
    isAlive: (socket) => expectTypeOf(socket.isOpen).toEqualTypeOf<boolean>(),
    onDisposeError: (_, { url }) => expectTypeOf(url).toEqualTypeOf<string>(),
  },
);
expectTypeOf(socket('a').isOpen).toEqualTypeOf<boolean>();

const server = keep(
  multiton(async () => ({ stop() {} }), { dispose: 'stop', buildTimeoutMs: 1, max: 1 }),
);
expectTypeOf(server()).toEqualTypeOf<Promise<{ stop(): void }>>();

const repo = multiton(
  async (tenant: string) => ({
    client: currentBuild().use(client, tenant),
    async flush() {
      return this.client.tenant;
    },
  }),
  { dispose: (repo) => expectTypeOf(repo.flush()).toEqualTypeOf<Promise<string>>() },
);
expectTypeOf(repo.peek('a')?.client.tenant).toEqualTypeOf<string | undefined>();

declare function log(instance: { tenant: string }): void;
multiton((tenant: string) => ({ tenant, end() {} }), { dispose: log, isAlive: log });
multiton(() => ({ [Symbol.dispose]() {} }), { dispose: true });

// An inline multitonNew
abstract class Store {
  abstract end(): void;
}
const store = multiton(Store, {
  multitonNew: (path: string) => ({ path, end() {} }),
  dispose: 'end',
});
store.clone({ multitonNew: async (id: number) => ({ id, end() {} }), dispose: 'end' });
store.extend(Store, { multitonNew: () => ({ end() {} }), dispose: (store) => store.end() });

// @ts-expect-error: no such method
multiton((tenant: string) => ({ tenant, end() {} }), { dispose: 'close' });
// @ts-expect-error: not a method
multiton((tenant: string) => ({ tenant, end() {} }), { dispose: 'tenant' });
// @ts-expect-error: the method needs an argument
multiton(async () => ({ end: (code: number) => code, flush() {} }), { dispose: 'end' });
// @ts-expect-error: no such property
multiton(() => ({ end() {} }), { isAlive: (it) => it.isOpen });
// @ts-expect-error: the instance has no tenant
multiton(() => ({ end() {} }), { dispose: log });
// @ts-expect-error: a promise's method is not the instance's
multiton(async () => ({ end() {} }), { dispose: 'finally' });

// A union has only the methods that all of its members have
declare function either(): { end(): void; quit(): void } | { end(): void; close(): void };
multiton(either, { dispose: 'end' });
// @ts-expect-error: one of them cannot quit
multiton(either, { dispose: 'quit' });
