// Compiled twice: with `multiton`, and with `multiton/lite` in its place.
import { expectTypeOf } from 'expect-type';
import { multiton, type Factory } from 'multiton';

interface Client {
  url: string;
  end(): Promise<void>;
}

// One signature
{
  const open = (url: string, retries?: number) => ({ url, retries }) as unknown as Client;
  const client = multiton(Object.assign(open, { version: 1 }), {
    key: (url) => expectTypeOf(url).toEqualTypeOf<string>(),
  });
  expectTypeOf(client('a', 1)).toEqualTypeOf<Client>();
  expectTypeOf(new client('a')).toEqualTypeOf<Client>();
  expectTypeOf(multiton(open)).toExtend<Factory<typeof open>>();
  expectTypeOf(
    multiton(open, { multitonNew: async (port: number) => open(`${port}`) })(1),
  ).toEqualTypeOf<Promise<Client>>();
  // @ts-expect-error: the url is a string
  client(1);
  // @ts-expect-error: a static
  void client.version;
}

// Async
declare function connect(url: string): Promise<Client>;
{
  const client = multiton(connect);
  expectTypeOf(client('a')).toEqualTypeOf<Promise<Client>>();
  expectTypeOf(client.peek('a')).toEqualTypeOf<Client | undefined>();
  expectTypeOf([...client]).toEqualTypeOf<Client[]>();
  expectTypeOf(multiton(client)).toEqualTypeOf<typeof client>();
  expectTypeOf(multiton(async (port: number) => ({ port }), { key: () => 1 })(1)).toEqualTypeOf<
    Promise<{ port: number }>
  >();
}

// Type parameters and overloads
declare function withSchema<Schema>(options: { schema: Schema }): { query: Schema };
declare function parse(source: string): URL;
declare function parse(source: number): Date;
{
  const db = multiton(withSchema);
  expectTypeOf(db({ schema: { users: 1 } }).query.users).toEqualTypeOf<number>();
  expectTypeOf(db.instance({ schema: 'a' }).query).toEqualTypeOf<string>();
  expectTypeOf(db.create({ schema: 'a' }).query).toEqualTypeOf<string>();
  expectTypeOf(db.clone({ key: () => 1 })({ schema: 'a' }).query).toEqualTypeOf<string>();

  const parsed = multiton(Object.assign(parse, { reset() {} }));
  expectTypeOf(parsed('a')).toEqualTypeOf<URL>();
  expectTypeOf(parsed(1)).toEqualTypeOf<Date>();
  expectTypeOf(parsed.peek(1)).toEqualTypeOf<URL | Date | undefined>();
  // @ts-expect-error: no overload takes a boolean
  parsed(true);
  // @ts-expect-error: a static
  parsed.reset();
}

// What gives no object
{
  expectTypeOf(multiton(JSON.parse)('{}')).toEqualTypeOf<object>();
  // @ts-expect-error: a number
  multiton(() => 1);
  // @ts-expect-error: a promise of a string
  multiton(async () => 'a');
  // @ts-expect-error: nothing
  multiton(async () => {}, { key: () => 1 });
  // @ts-expect-error: perhaps nothing
  multiton((name: string) => (name ? {} : undefined));
}
