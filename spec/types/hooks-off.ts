// `false` for the hooks that both entries have.
import { expectTypeOf } from 'expect-type';
import { multiton, type Factory } from 'multiton';

declare class Client {
  constructor(host: string, port: number);
  end(): void;
}
declare class Tenant extends Client {
  constructor(host: string, port: number, token: string);
  token: string;
}
declare class Hooked {
  constructor(port: number);
  static multitonId(url: string): string;
  static multitonNew(url: string): Promise<Hooked>;
  port: number;
}

const byHost = multiton(Client, { key: (host) => host });
expectTypeOf(byHost.extend(Tenant, { key: false })('a', 1, 'token')).toEqualTypeOf<Tenant>();
expectTypeOf(byHost.clone({ key: false })('a', 1)).toEqualTypeOf<Client>();
expectTypeOf(multiton(Hooked, { key: false })('a')).toEqualTypeOf<Promise<Hooked>>();
expectTypeOf(multiton((id: number) => ({ id }), { key: false })(1)).toEqualTypeOf<{ id: number }>();
// @ts-expect-error: only false turns a hook off
byHost.clone({ key: true });

const connected = multiton(Client, {
  key: false,
  async multitonNew(url: URL) {
    return new this(url.hostname, 80);
  },
});

const plain = connected.clone({ multitonNew: false });
expectTypeOf(plain('a', 1)).toEqualTypeOf<Client>();
expectTypeOf(plain.clone()('a', 1)).toEqualTypeOf<Client>();
// @ts-expect-error: the parameters are the constructor's again
plain(new URL('a'));

const tenant = connected.extend(Tenant, {
  multitonNew: false,
  key: (host, port, token) =>
    expectTypeOf([host, port, token] as const).toEqualTypeOf<readonly [string, number, string]>(),
});
expectTypeOf(tenant('a', 1, 'token')).toEqualTypeOf<Tenant>();

const unhooked = multiton(Hooked, { key: (port) => port.toFixed(), multitonNew: false });
expectTypeOf(unhooked(1)).toEqualTypeOf<Hooked>();
expectTypeOf(multiton(Client, { multitonNew: false })('a', 1)).toEqualTypeOf<Client>();
expectTypeOf(multiton(async (id: number) => [id], { multitonNew: false })(1)).toEqualTypeOf<
  Promise<number[]>
>();

// An omitted builder stays, also through a function that passes options on.
const derive = (options: Parameters<typeof connected.clone>[0]) => connected.clone(options);
expectTypeOf(derive({})(new URL('a'))).toEqualTypeOf<Promise<Client>>();
expectTypeOf(connected.clone({ multitonNew: undefined })).toEqualTypeOf<typeof connected>();
expectTypeOf<ReturnType<typeof connected.clone>>().toEqualTypeOf<typeof connected>();

export const copyOf = <Class, Builder>(factory: Factory<Class, Builder>): Factory<Class, Builder> =>
  factory.clone();

declare const isPlain: boolean;
// @ts-expect-error: the factory would be sync or async
connected.clone({ multitonNew: isPlain ? false : undefined });
// @ts-expect-error: only false turns a hook off
connected.clone({ multitonNew: true });
