import { expectTypeOf } from 'expect-type';
import { Redis } from 'ioredis';
import { inspect, multiton, withLease } from 'multiton';
import type { AnyFactory, FactoryOf, Options, PoolEvent, Stats } from 'multiton';
import * as lite from 'multiton/lite';
import { Pool, type QueryResult } from 'pg';

const db = multiton(async (tenant: string) => new Pool({ database: tenant, max: 2 }), {
  name: 'db',
  dispose: 'end',
  maxOpen: 16,
  maxWaitMs: 5_000,
  retryAfterMs: 1_000,
  onEvent(event) {
    expectTypeOf(event.args).toEqualTypeOf<[tenant: string]>();
    if (event.type === 'built') expectTypeOf(event.waitedMs).toEqualTypeOf<number>();
    if (event.type === 'removed') expectTypeOf(event.cause).toExtend<string>();
    // @ts-expect-error: only a removal has a cause
    void event.cause;
  },
});

// maxOpen needs a builder that gives a promise, however that is written.
class Client {
  constructor(readonly url: string) {}
  end() {}
}
class Connected extends Client {
  static multitonNew = async (url: string) => new Connected(url);
}
multiton(Connected, { maxOpen: 1 });
multiton((url: string) => Promise.resolve(new Client(url)), { maxOpen: 1 });
multiton(async (url: string) => ({ url, end() {} }), { maxOpen: 1, dispose: 'end' });
multiton(Client, { maxOpen: 1, multitonNew: async (url) => new Client(url) });
multiton(Client, {
  maxOpen: 1,
  async multitonNew(port: number) {
    return new this(`${port}`);
  },
  onEvent: ({ args }) => expectTypeOf(args).toEqualTypeOf<[port: number]>(),
});
export const declared: FactoryOf<[string], Promise<Client>> = multiton(
  async (url: string) => new Client(url),
  { maxOpen: 1 },
);
db.clone({ maxOpen: Infinity });
multiton(Client).clone({ maxOpen: 1, multitonNew: async (url) => new Client(url) });
// @ts-expect-error: a constructor is sync
multiton(Client, { maxOpen: 1 });
// @ts-expect-error: so is this function
multiton((url: string) => new Client(url), { maxOpen: 1 });
// @ts-expect-error: and this one
multiton((url: string) => ({ url, end() {} }), { maxOpen: 1 });
// @ts-expect-error: and this builder
multiton(Client, { maxOpen: 1, multitonNew: (url: string) => new Client(url) });
// @ts-expect-error: and this factory
multiton(Client).clone({ maxOpen: 1 });

// Options that were typed before these existed fit either kind of builder.
const shared: Options<Client, [url: string]> = { max: 1, dispose: 'end' };
multiton(Client, shared);
multiton(async (url: string) => new Client(url), shared);
const capped: Options<Client, [url: string], Promise<Client>> = { maxOpen: 1 };
multiton(async (url: string) => new Client(url), capped);

// A listener for any factory does not decide the factory's parameters.
const log = (event: PoolEvent<unknown[]>) => event.type;
const logged = multiton(Client, { multitonNew: (url) => new Client(url), onEvent: log });
expectTypeOf(logged).parameters.toEqualTypeOf<[url: string]>();

const signal = AbortSignal.timeout(1);
expectTypeOf(
  withLease(db, ['a'], (pool) => pool.query('select'), { signal, label: 'a' }),
).toEqualTypeOf<Promise<QueryResult>>();
expectTypeOf(withLease(multiton(Client), ['a'] as const, ({ url }) => url)).toEqualTypeOf<
  Promise<string>
>();
void withLease(multiton(Redis), [6379, 'host'], (redis) => expectTypeOf(redis).toExtend<Redis>());
void withLease(multiton(Redis), [], (redis) => redis.ping());
// @ts-expect-error: the tenant is a string
void withLease(db, [1], () => {});
// @ts-expect-error: and is needed
void withLease(db, [], () => {});
// @ts-expect-error: lite has no leases
void withLease(lite.multiton(Client), ['a'], () => {});

const [entry] = inspect(db);
expectTypeOf(entry.args).toEqualTypeOf<[tenant: string]>();
expectTypeOf(entry.instance).toEqualTypeOf<Pool | undefined>();
expectTypeOf(entry.leases[0].ageMs).toEqualTypeOf<number | undefined>();

export function perTenant<T extends { end(): unknown }>(open: (tenant: string) => Promise<T>) {
  const factory = multiton(open, {
    dispose: 'end',
    maxOpen: 16,
    onEvent: ({ args: [tenant] }) => tenant.length,
  });
  const first: T | undefined = inspect(factory)[0].instance;
  const run = <Result>(tenant: string, work: (instance: T) => Promise<Result>): Promise<Result> =>
    withLease(factory, [tenant], work);
  return { first, run };
}

export function runOn<Args extends unknown[], T extends object>(
  [sync, promised]: [FactoryOf<Args, T>, FactoryOf<Args, Promise<T>>],
  args: Args,
  work: (instance: T) => Promise<number>,
): Promise<number>[] {
  return [withLease(sync, args, work), withLease(promised, args, work)];
}

void db.drain({ timeoutMs: 1 });
void db.drainWhere((tenant) => tenant === 'a', { timeoutMs: 1 });
void declared.drainWhere((url) => url === 'a', { timeoutMs: 1 });
afterEach(db.drain);
process.once('SIGTERM', db.drain);
['a'].forEach(db.drain);
// @ts-expect-error: a misspelt option
void db.drain({ timeout: 1 });

// What was made by hand for 0.4.0 still fits.
const stats: Stats = {
  hits: 0,
  builds: 0,
  failures: 0,
  evictions: 0,
  size: 0,
  pending: 0,
  leases: 0,
  disposing: 0,
};
export const stub: Pick<AnyFactory, 'drain' | 'stats'> = {
  drain: async () => {},
  stats: () => stats,
};
