// Builders that are written in the call, and give something with methods. The compiler reads such a
// function only after a first look at the options.
// Compiled twice: with `multiton`, and with `multiton/lite` in its place.
import { expectTypeOf } from 'expect-type';
import { multiton } from 'multiton';

// A function
{
  const client = multiton((tenant: string) => ({ tenant, end() {} }), {
    key: (tenant) => expectTypeOf(tenant).toEqualTypeOf<string>(),
  });
  expectTypeOf(client('a')).toEqualTypeOf<{ tenant: string; end(): void }>();
  // @ts-expect-error: the tenant is a string
  client(1);

  const counter = multiton(
    (start: number, step = 1) => ({
      count: start,
      next() {
        return (this.count += step);
      },
    }),
    { key: (start: number) => start },
  );
  expectTypeOf(counter(1, 2).next()).toEqualTypeOf<number>();
  expectTypeOf(counter.clone({ key: (start) => start.toFixed() })(1).count).toEqualTypeOf<number>();

  const session = multiton(
    async (user: string) => ({
      user,
      greet() {
        return this.user;
      },
    }),
    { key: (user) => user.toLowerCase() },
  );
  expectTypeOf(session('a')).toEqualTypeOf<Promise<{ user: string; greet(): string }>>();
  expectTypeOf(session.peek('a')?.greet()).toEqualTypeOf<string | undefined>();

  const declared = multiton(
    function (tenant: string) {
      return { tenant, end() {} };
    },
    { key: (tenant) => tenant.toLowerCase() },
  );
  expectTypeOf(declared('a').tenant).toEqualTypeOf<string>();

  const generic = multiton(<Row>(rows: Row[]) => ({ first: () => rows[0], end() {} }), {
    key: (rows) => rows.length,
  });
  expectTypeOf(generic([1]).first()).toEqualTypeOf<number>();

  // @ts-expect-error: the key takes what the builder takes
  multiton((tenant: string) => ({ tenant, end() {} }), { key: (tenant: number) => tenant });
  // @ts-expect-error: unknown option
  multiton((tenant: string) => ({ tenant, end() {} }), { maximum: 1 });
}

// multitonNew, also in clone and extend
{
  abstract class Store {
    abstract read(): string;
  }
  abstract class Cache extends Store {
    abstract flush(): void;
  }
  const store = multiton(Store, {
    multitonNew: (path: string) => ({
      path,
      read() {
        return path;
      },
    }),
    key: (path) => expectTypeOf(path).toEqualTypeOf<string>(),
  });
  expectTypeOf(store('a').path).toEqualTypeOf<string>();

  const clone = store.clone({
    multitonNew: async (id: number) => ({
      read() {
        return `${id}`;
      },
    }),
    key: (id) => expectTypeOf(id).toEqualTypeOf<number>(),
  });
  expectTypeOf(clone(1)).toExtend<Promise<Store>>();

  const cache = store.extend(Cache, {
    multitonNew: (size: number) => ({ size, read: () => '', flush() {} }),
    key: (size: number) => size.toFixed(),
  });
  expectTypeOf(cache(1).size).toEqualTypeOf<number>();
  // @ts-expect-error: a cache has to flush
  store.extend(Cache, { multitonNew: () => ({ read: () => '', end() {} }) });
}

// A class
{
  const client = multiton(
    class {
      constructor(readonly tenant: string) {}
      end() {}
    },
    { key: (tenant) => tenant.toLowerCase() },
  );
  expectTypeOf(client('a').tenant).toEqualTypeOf<string>();
}
