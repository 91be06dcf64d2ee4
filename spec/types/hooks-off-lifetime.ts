import { expectTypeOf } from 'expect-type';
import { multiton, type Options } from 'multiton';

declare class Client {
  constructor(host: string);
  end(): void;
}

const db = multiton(Client, {
  multitonNew: async (port: number) => new Client(`${port}`),
  onEvent: false,
  onDisposeError: false,
});
expectTypeOf(db.clone({ onEvent: false, onDisposeError: false })).toEqualTypeOf<typeof db>();

const plain = db.clone({
  multitonNew: false,
  dispose: 'end',
  onEvent: ({ args }) => expectTypeOf(args).toEqualTypeOf<[host: string]>(),
});
expectTypeOf(plain.acquire('a').instance).toEqualTypeOf<Client>();
// @ts-expect-error: the factory is sync again
db.clone({ multitonNew: false, maxOpen: 1 });

// A released program reads the hooks of an `Options`, and passes it on.
declare const options: Options<Client, [host: string]>;
options.key?.('a');
options.onDisposeError?.(new Error(), new Client('a'));
options.onEvent?.({ type: 'removed', cause: 'max', args: ['a'] });
multiton(Client, options);

const off: Options<Client, [host: string], Client, false> = { key: false, onEvent: false };
expectTypeOf(multiton(Client, off)('a')).toEqualTypeOf<Client>();
