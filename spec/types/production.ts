import { expectTypeOf } from 'expect-type';
import { Redis } from 'ioredis';
import { currentBuild, multiton, type DisposeReason, type Stats } from 'multiton';
import { Pool } from 'pg';

const db = multiton(Pool, { dispose: 'end', maxAgeMs: 1, isAlive: (pool) => !pool.ended });
const redis = multiton(Redis, { buildTimeoutMs: 1, isAlive: false });
const session = multiton(async (tenant: string, port?: number) => ({ tenant, port }));

const { use, signal, previousDisposed } = currentBuild();
expectTypeOf(use(db, { host: 'a' })).toEqualTypeOf<Pool>();
expectTypeOf(use(db)).toEqualTypeOf<Pool>();
expectTypeOf([use(redis, 6379, 'host'), use(redis, { lazyConnect: true })]).toEqualTypeOf<
  Redis[]
>();
expectTypeOf(use(session, 'a')).toEqualTypeOf<ReturnType<typeof session>>();
expectTypeOf(signal).toEqualTypeOf<AbortSignal>();
expectTypeOf(previousDisposed).toEqualTypeOf<Promise<void>>();
// @ts-expect-error: the tenant is a string
use(session, 1);
// @ts-expect-error: the tenant is missing
use(session);
// @ts-expect-error: a misspelt option
use(db, { host: 'a', prot: 1 });
// @ts-expect-error: not a factory
use(() => ({}));

expectTypeOf(session.drainWhere((tenant) => tenant.startsWith('a'))).toEqualTypeOf<
  Promise<number>
>();
expectTypeOf(db.stats()).toEqualTypeOf<Stats>();
expectTypeOf<DisposeReason>().toEqualTypeOf<'delete' | 'clear' | 'evict' | 'idle'>();
void Promise.all([db, session].map((factory) => factory.close({ timeoutMs: 1 })));
process.on('SIGTERM', db.close);
// @ts-expect-error: the deadline is an option
void db.close(1000);
