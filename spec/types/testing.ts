import { S3Client } from '@aws-sdk/client-s3';
import { expectTypeOf } from 'expect-type';
import { Redis } from 'ioredis';
import { keep as keepFactory, multiton } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import { Pool } from 'pg';

class Mailer {
  #sent = 0;
  constructor(readonly host: string) {}
  send(to: string) {
    return to.length + this.#sent++;
  }
}
const mailer = multiton(Mailer);
const connected = multiton(Mailer, { multitonNew: async (port: number) => new Mailer(`${port}`) });

override(mailer, (host) => {
  expectTypeOf(host).toEqualTypeOf<string>();
  return { send: (to) => to.length };
});
override(mailer, () => ({ send: jest.fn() }));
override(mailer, (host) => mailer.create(host));
override(connected, (port) => ({ send: () => port }));
override(connected, async () => ({ host: 'fake' }));
override(multiton(Pool), () => ({ query: async () => ({ rows: [{ id: 1 }] }) }));
override(multiton(Pool), () => ({ query: async (sql: string) => ({ rowCount: sql.length }) }));
override(multiton(Pool), (config) => new Pool(config));
override(multiton(Redis), () => ({ get: async () => 'cached' }));
override(multiton(Redis), () => new Redis());
override(multiton(S3Client), () => ({ send: async () => ({}) }));
// @ts-expect-error: the factory takes a string
override(mailer, (host: number) => ({ send: () => host }));
// @ts-expect-error: the factory takes one argument
override(mailer, (host: string, port: number) => ({ send: () => port }));
// @ts-expect-error: send gives a number
override(mailer, () => ({ send: () => 'sent' }));
// @ts-expect-error: the factory is not async
override(mailer, async () => ({ send: () => 1 }));
// @ts-expect-error: a class is not a factory
override(Mailer, () => ({}));

export function scoped() {
  using restore = override(mailer, () => ({}));
  expectTypeOf(restore()).toEqualTypeOf<void>();
}

expectTypeOf(keep(mailer)).toEqualTypeOf<typeof mailer>();
expectTypeOf(keep(multiton(Pool))({ host: 'a' })).toEqualTypeOf<Pool>();
export function kept() {
  using restore = keep(override(mailer, (host) => (host === 'a' ? {} : mailer(host))));
  expectTypeOf(restore()).toEqualTypeOf<void>();
}
override(connected, (port) => (port === 1 ? {} : connected(port)));
// @ts-expect-error: a class is not a factory
keep(Mailer);
// @ts-expect-error: nor is an instance
keep(mailer('a'));

expectTypeOf(isolate(() => 1)).toEqualTypeOf<Promise<number>>();
expectTypeOf(isolate(async () => 'a')).toEqualTypeOf<Promise<string>>();
afterEach(resetAll);
afterEach(() => resetAll({ timeoutMs: 4_000 }));
process.once('SIGTERM', resetAll);
['a'].forEach(resetAll);
// @ts-expect-error: a misspelt option
void resetAll({ timeout: 1 });
expectTypeOf(keepFactory(mailer)).toEqualTypeOf<typeof mailer>();
// @ts-expect-error: the main entry keeps only factories
keepFactory(override(mailer, () => ({})));
afterEach(mailer.clear);
