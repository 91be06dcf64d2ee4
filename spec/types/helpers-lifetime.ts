// The helpers of helpers.ts, with the options and members that only the main entry has.
import { expectTypeOf } from 'expect-type';
import { Redis } from 'ioredis';
import {
  currentBuild,
  multiton,
  serializer,
  type AnyFactory,
  type FactoryOf,
  type Lease,
  type MethodName,
  type Options,
  type Stats,
} from 'multiton';
import * as lite from 'multiton/lite';
import { keep, override } from 'multiton/testing';
import { Pool } from 'pg';

const connect = (tenant: string) => new Pool({ database: tenant });
const connectLater = async (tenant: string) => connect(tenant);

// Helpers
{
  function perTenant<T extends object>(open: (tenant: string) => T) {
    return multiton(open, { max: 10 });
  }
  expectTypeOf(perTenant(connect).acquire('a')).toEqualTypeOf<Lease<Pool>>();
  expectTypeOf(perTenant(connectLater).acquire('a')).toEqualTypeOf<Promise<Lease<Pool>>>();
}

export function closing<T extends { end(): unknown }>(open: (tenant: string) => T): Lease<T> {
  const client = multiton(open, { dispose: 'end', isAlive: (it) => it.end.length === 0 });
  client.discard(client('a'));
  client.clone({ dispose: (it) => it.end() });
  // @ts-expect-error: no such method
  multiton(open, { dispose: 'close' });
  return client.acquire('a');
}

export function closingLater<T extends { end(): unknown }>(
  open: (tenant: string) => Promise<T>,
): Promise<Lease<T>> {
  multiton(open, { dispose: 'end' });
  return multiton(open, { dispose: (it) => it.end() }).acquire('a');
}

export function closingOfClass<T extends { end(): unknown }>(Class: new (id: string) => T) {
  return multiton(Class, { dispose: 'end' }).acquire('a') satisfies Lease<T>;
}

export function withOptions<T extends object>(
  open: (tenant: string) => T,
  close: (instance: T) => void,
  options: Options<T, [tenant: string]>,
): FactoryOf<[tenant: string], T> {
  multiton(open, options);
  return multiton(open, { ...options, dispose: close });
}

export function layered<T extends object>(db: FactoryOf<[tenant: string], T>) {
  return multiton((tenant: string) => ({ db: currentBuild().use(db, tenant) satisfies T }));
}

// FactoryOf
async function withLease<Args extends unknown[], T, Result>(
  factory: FactoryOf<Args, T>,
  args: Args,
  work: (instance: T) => Promise<Result>,
): Promise<Result> {
  const lease = factory.acquire(...args);
  try {
    return await work(lease.instance);
  } finally {
    lease.release();
  }
}

async function withLeaseLater<Args extends unknown[], T>(
  factory: FactoryOf<Args, Promise<T>>,
  ...args: Args
): Promise<T> {
  using lease = await factory.acquire(...args);
  return lease.instance;
}

{
  const db: FactoryOf<[tenant: string], Pool> = multiton(connect, { dispose: 'end' });
  const later: FactoryOf<[tenant: string], Promise<Pool>> = multiton(connectLater);
  const inline: FactoryOf<[tenant: string], { end(): void }> = multiton(() => ({ end() {} }), {
    dispose: 'end',
  });
  const contextual: FactoryOf<[tenant: string], Pool> = multiton((name) => connect(name), {
    dispose: 'end',
  });
  expectTypeOf(withLease(db, ['a'], async (pool) => pool.idleCount)).resolves.toBeNumber();
  expectTypeOf(withLease(multiton(Redis), [1], async (it) => it)).resolves.toEqualTypeOf<Redis>();
  expectTypeOf(withLeaseLater(multiton(connectLater), 'a')).resolves.toEqualTypeOf<Pool>();
  expectTypeOf(later.acquire('a')).toEqualTypeOf<Promise<Lease<Pool>>>();
  expectTypeOf(db.drainWhere((tenant) => tenant.startsWith('a'))).resolves.toBeNumber();
  expectTypeOf([...db.entries()][0][0][0]).toEqualTypeOf<string>();
  expectTypeOf(db.argsOf(db('a'))?.[0]).toEqualTypeOf<string | undefined>();
  expectTypeOf(currentBuild().use(later, 'a')).toEqualTypeOf<Promise<Pool>>();
  expectTypeOf(keep(db)).toEqualTypeOf<typeof db>();
  override(db, (tenant) => ({ totalCount: tenant.length }));
  serializer({ inline, db: { factory: contextual, save: (it) => it.idleCount, restore() {} } });
  // @ts-expect-error: not an instance
  db.discard('a');
  // @ts-expect-error: the tenant is a string
  void withLease(db, [1], async () => {});

  // Whatever made it, and whatever more it takes
  multiton(Redis) satisfies FactoryOf<[port: number, host: string], Redis>;
  multiton((name: string, port?: number) => ({ name, port })) satisfies FactoryOf<[string], object>;
  db satisfies lite.FactoryOf<[tenant: string], Pool>;
  // @ts-expect-error: a factory of lite has no leases
  lite.multiton(connect) satisfies FactoryOf<[tenant: string], Pool>;

  const all: AnyFactory[] = [db, later, multiton(Redis), multiton(Map)];
  expectTypeOf(all.map((f) => f.close({ timeoutMs: 1 }))).toEqualTypeOf<Promise<void>[]>();
  expectTypeOf(all.map((f) => f.drain())).toEqualTypeOf<Promise<void>[]>();
  expectTypeOf(all.map((f) => f.stats())).toEqualTypeOf<Stats[]>();
  expectTypeOf(all.map((f) => f.size)).toEqualTypeOf<number[]>();
  all.forEach((f) => f.clear());
  // @ts-expect-error: its arguments are unknown
  all[0]('a');
}

// Types that were written by hand for want of these
interface Closable extends AnyFactory {
  size: number;
  clear(): void;
  drain(): Promise<void>;
  close(options?: { timeoutMs: number }): Promise<void>;
}
interface Databases {
  (tenant: string): Pool;
  peek(tenant: string): Pool | undefined;
  argsOf(pool: Pool): unknown;
}
{
  const closable: Closable = multiton(connect);
  const both: AnyFactory & { close(): Promise<void> } = closable;
  const db: Databases = multiton(connect);
  override(keep(db), (tenant) => ({ totalCount: tenant.length }));
  serializer({ db, both: { factory: both }, again: { factory: db } });
  expectTypeOf(currentBuild().use(db, 'a')).toEqualTypeOf<Pool>();
  expectTypeOf(multiton(db)).toEqualTypeOf<Databases>();
}

export const nameOf = <T>(method: MethodName<T>): string => method;
