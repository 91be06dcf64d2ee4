// Generic helpers whose type parameter is the instance, and factories as values.
// Compiled twice: with `multiton`, and with `multiton/lite` in its place.
import { expectTypeOf } from 'expect-type';
import { Redis } from 'ioredis';
import { multiton, type FactoryOf } from 'multiton';
import { Pool } from 'pg';

const connect = (tenant: string) => new Pool({ database: tenant });
const connectLater = async (tenant: string) => connect(tenant);

// Helpers that return the factory
{
  function perTenant<T extends object>(open: (tenant: string) => T) {
    return multiton(open, { key: (tenant) => tenant.toLowerCase() });
  }
  expectTypeOf(perTenant(connect)('a')).toEqualTypeOf<Pool>();
  expectTypeOf(perTenant(connectLater)('a')).toEqualTypeOf<Promise<Pool>>();
  expectTypeOf(perTenant(connectLater).peek('a')).toEqualTypeOf<Pool | undefined>();
  // @ts-expect-error: the tenant is a string
  perTenant(connect)(1);

  function perTenantLater<T extends object>(open: (tenant: string) => Promise<T>) {
    return multiton(open);
  }
  expectTypeOf(perTenantLater(connectLater)('a')).toEqualTypeOf<Promise<Pool>>();

  function shared<Args extends unknown[], T extends object>(open: (...args: Args) => T) {
    return multiton(open);
  }
  expectTypeOf(shared(connect)).parameters.toEqualTypeOf<[string]>();

  function ofClass<T extends object>(Class: new (tenant: string) => T) {
    return multiton(Class);
  }
  expectTypeOf(ofClass(URL)('a')).toEqualTypeOf<URL>();

  function wrapped<T extends object>(open: (tenant: string) => T) {
    return multiton((tenant: string) => open(tenant.trim()));
  }
  expectTypeOf(wrapped(connect)('a')).toEqualTypeOf<Pool>();

  function boxed<T>(open: (tenant: string) => T) {
    return multiton((tenant: string) => ({ value: open(tenant), end() {} }));
  }
  expectTypeOf(boxed(Number)('a').value).toEqualTypeOf<number>();
}

// Helpers that use it
export function inside<T extends object>(open: (tenant: string) => T): T[] {
  const client = multiton(open);
  const copy = client.clone({ key: (tenant) => tenant.length });
  // @ts-expect-error: the tenant is a string
  client(1);
  // @ts-expect-error: it may be missing
  void (client.peek('a') satisfies T);
  return [client('a'), client.create('a'), client.peek('a')!, copy('a'), ...client];
}

export async function insideLater<T extends object>(open: (id: string) => Promise<T>) {
  const client = multiton(open, { key: (id) => id.length });
  const pending: Promise<T> = client('a');
  // @ts-expect-error: a promise
  void (client('a') satisfies T);
  return [await pending, client.peek('a')!, ...client.values()] satisfies T[];
}

export function insideEither<T extends object>(open: (id: string) => T | Promise<T>) {
  const client = multiton(async (id: string) => open(id));
  return [client('a'), multiton(open)('a')] satisfies (T | Promise<T>)[];
}

export function insideOfClass<T extends object>(Class: new (tenant: string) => T): T[] {
  const client = multiton(Class, { key: (tenant) => tenant.length });
  return [client('a'), new client('a'), client.clone()('a'), ...client];
}

export function insideWithArguments<Args extends unknown[], T extends object>(
  open: (...args: Args) => T,
  ...args: Args
): T[] {
  const client = multiton(open, { key: (...all) => all });
  return client.has(...args) ? [client(...args)] : [];
}

export function withBuilder<T extends object>(Class: new () => T, open: (id: number) => T): T[] {
  const client = multiton(Class, { multitonNew: (id: number) => open(id) });
  return [client(1), multiton(Class).clone({ multitonNew: open })(1), ...client];
}

export function withAsyncBuilder<T extends object>(Class: new () => T): Promise<T> {
  return multiton(Class, { multitonNew: async () => new Class() })();
}

export function withSubclass<T extends Pool>(Sub: new () => T): T {
  return multiton(Pool).extend(Sub)();
}

export class Registry<T extends object> {
  readonly #clients: FactoryOf<[tenant: string], T>;
  constructor(open: (tenant: string) => T) {
    this.#clients = multiton(open);
  }
  get(tenant: string): T {
    return this.#clients(tenant);
  }
}

export function unconstrained<T>(open: () => T) {
  // @ts-expect-error: it may give a primitive
  return multiton(open);
}

// FactoryOf
{
  class Tenant extends Pool {
    constructor(readonly name: string) {
      super();
    }
  }
  const ofPools: FactoryOf<[tenant: string], Pool>[] = [
    multiton(connect),
    multiton(Tenant),
    multiton((tenant: string, port?: number) => new Pool({ database: tenant, port })),
    multiton((tenant) => new Pool({ database: tenant.toLowerCase() })),
    multiton(Pool, { multitonNew: (tenant: string) => new Pool({ database: tenant }) }),
    multiton(Pool).extend(Tenant),
    multiton(connect).clone(),
  ];
  const [db] = ofPools;
  expectTypeOf([db('a'), new db('a'), db.instance('a'), db.create('a')]).toEqualTypeOf<Pool[]>();
  expectTypeOf(db.peek('a')).toEqualTypeOf<Pool | undefined>();
  expectTypeOf([...db, ...db.values()]).toEqualTypeOf<Pool[]>();
  expectTypeOf(multiton(db)).toEqualTypeOf<typeof db>();
  const value: unknown = db.size;
  if (value instanceof db) expectTypeOf(value).toEqualTypeOf<Pool>();
  // @ts-expect-error: the tenant is a string
  db(1);
  // @ts-expect-error: it does not know how it was made
  db.clone();
  // @ts-expect-error: a factory takes no options
  multiton(db, { key: () => 1 });

  const later: FactoryOf<[tenant: string], Promise<Pool>> = multiton(connectLater);
  expectTypeOf(later('a')).toEqualTypeOf<Promise<Pool>>();
  expectTypeOf(later.peek('a')).toEqualTypeOf<Pool | undefined>();

  multiton(Redis) satisfies FactoryOf<[port: number, host: string], Redis>;
  multiton(Intl.NumberFormat) satisfies FactoryOf<[locale: string], Intl.NumberFormat>;
  multiton(Map) satisfies FactoryOf<[], Map<unknown, unknown>>;
  multiton(() => ({ end() {} })) satisfies FactoryOf<[], { end(): void }>;
  // @ts-expect-error: other arguments
  multiton(connect) satisfies FactoryOf<[id: number], Pool>;
  // @ts-expect-error: another instance
  multiton(connect) satisfies FactoryOf<[tenant: string], Redis>;
  // @ts-expect-error: async
  multiton(connectLater) satisfies FactoryOf<[tenant: string], Pool>;
  // @ts-expect-error: not async
  multiton(connect) satisfies FactoryOf<[tenant: string], Promise<Pool>>;
  // @ts-expect-error: not a factory
  connect satisfies FactoryOf<[tenant: string], Pool>;

  const firstOf = <Args extends unknown[], T>(factory: FactoryOf<Args, T>, ...args: Args): T =>
    factory(...args);
  expectTypeOf(firstOf(multiton(Tenant), 'a')).toEqualTypeOf<Tenant>();
  expectTypeOf(firstOf(multiton(connectLater), 'a')).toEqualTypeOf<Promise<Pool>>();
}

// A class whose statics are named like the members of a factory
{
  class Stack {
    static peek() {}
    static extend() {}
    static clone() {}
    constructor(readonly depth: number) {}
  }
  expectTypeOf(multiton(Stack)(1)).toEqualTypeOf<Stack>();
  expectTypeOf(multiton(Stack, { key: (depth) => depth })(1)).toEqualTypeOf<Stack>();
}
