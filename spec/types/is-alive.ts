import { Redis } from 'ioredis';
import { multiton, type Options, type OptionsFor } from 'multiton';

declare class Client {
  constructor(url: string);
  isOpen: boolean;
  state: unknown;
  extra: any;
  socket?: { catch: string };
  ping(): Promise<boolean>;
}
const client = multiton(Client);

// @ts-expect-error: ping gives a promise
multiton(Redis, { isAlive: (redis) => redis.ping() });
// @ts-expect-error: an async function
multiton(Client, { isAlive: async () => true });
// @ts-expect-error: a promise in one case
multiton(Client, { isAlive: (it) => it.isOpen && it.ping() });
// @ts-expect-error: for a function
multiton(async (url: string) => new Client(url), { isAlive: (it) => it.ping() });
// @ts-expect-error: beside a builder
multiton(Client, { multitonNew: (id: number) => new Client(`${id}`), isAlive: (it) => it.ping() });
// @ts-expect-error: in a clone
client.clone({ isAlive: (it) => it.ping() });
// @ts-expect-error: and for a subclass
client.extend(class extends Client {}, { isAlive: (it) => it.ping() });

// Every other answer compiled before, and still does.
multiton(Client, { isAlive: (it) => it.state });
multiton(Client, { isAlive: (it) => it.extra });
multiton(Client, { isAlive: (it) => it.socket });
multiton(Client, { isAlive: Math.random() > 0.5 && ((it) => it.isOpen) });
multiton(Client, { isAlive: jest.fn() });
client.clone({ isAlive: false });
declare const options: Options<Client, [string]>;
multiton(Client, options);

export function checked<T extends { isOpen: unknown }, Answer>(
  open: () => T,
  ask: (instance: T) => Answer,
  others: Options<T, []>,
) {
  multiton(open, others);
  return [multiton(open, { isAlive: ask }), multiton(open, { isAlive: (it) => it.isOpen })];
}

export function withCheck<Check extends (client: Client) => boolean>(isAlive: Check) {
  return multiton(Client, { isAlive });
}

export const ask = ({ isAlive }: OptionsFor<typeof Client>, it: Client) => isAlive && isAlive(it);
