import { S3Client } from '@aws-sdk/client-s3';
import { Redis } from 'ioredis';
import { multiton } from 'multiton';
import { Pool } from 'pg';
import { captureWarnings, expectRefusal } from '../support/helpers';

const warnings = captureWarnings();
afterEach(() => expect(warnings).toEqual([]));

test('pg.Pool, which hides ssl.key on its options', async () => {
  const db = multiton(Pool, { dispose: (pool) => pool.end() });
  const config = { host: '127.0.0.1', password: 'a', ssl: { key: 'private' } };
  const pool = db(config);
  expect(pool).toBeInstanceOf(Pool);
  expect(db(config)).toBe(pool);
  expect(Object.keys(config.ssl)).toEqual(['key']);

  // A pool's own options hold the password in a non-enumerable property.
  const other = db({ ...config, password: 'b' });
  expect(db(pool.options)).not.toBe(db(other.options));
  expect(db(other.options).options.password).toBe('b');

  await db.drain();
  expect([pool.ended, other.ended]).toEqual([true, true]);
});

test('ioredis, through several overloads', async () => {
  const redis = multiton(Redis, {
    forbidCopy: ['duplicate'],
    dispose: (client) => client.disconnect(),
  });
  const client = redis(7001, '127.0.0.1', { lazyConnect: true });
  expect(redis(7001, '127.0.0.1', { lazyConnect: true })).toBe(client);
  expect(redis(7002, '127.0.0.1', { lazyConnect: true }).options.port).toBe(7002);
  expect(redis({ db: 3, lazyConnect: true }).options.db).toBe(3);
  expect(client.status).toBe('wait');
  expectRefusal(() => client.duplicate(), 'COPY_FORBIDDEN');
  await redis.drain();
  expect(client.status).toBe('end');
});

test('S3Client, which adds a field to its credentials', async () => {
  const s3 = multiton(S3Client, { dispose: (client) => client.destroy() });
  const credentials = { accessKeyId: 'id', secretAccessKey: 'secret' };
  const config = { region: 'eu-west-1', credentials };
  const client = s3(config);
  expect(await client.config.credentials()).toHaveProperty('$source');
  expect(credentials).not.toHaveProperty('$source');
  expect(s3(config)).toBe(client);

  const provider = (accessKeyId: string) => async () => ({ ...credentials, accessKeyId });
  const tenants = ['a', 'b'].map((id) => s3({ ...config, credentials: provider(id) }));
  expect(await tenants[1].config.credentials()).toMatchObject({ accessKeyId: 'b' });
  await s3.drain();
});

test('Intl.NumberFormat', () => {
  const format = multiton(Intl.NumberFormat);
  const dollars = format('en-US', { style: 'currency', currency: 'USD' });
  expect(format('en-US', { currency: 'USD', style: 'currency' })).toBe(dollars);
  expect(dollars.format(1234.5)).toBe('$1,234.50');
});
