// The three uses of multiton. Run it with `npm start`; it needs no server.
import { Ajv } from 'ajv';
import { multiton } from 'multiton';
import { override, resetAll } from 'multiton/testing';
import { Pool, type PoolConfig } from 'pg';
import { currency, peggedCurrency } from './money/src/index.js';

function compare(what: string, one: object, other: object) {
  console.log(`  ${one === other ? 'shared  ' : 'separate'}  ${what}`);
}

async function wrap() {
  console.log('1. Wrap a third-party class');
  const db = multiton(Pool, { dispose: 'end' });
  const shop = db({ database: 'shop', max: 2 });
  compare('pg.Pool: equal configs, in another order', shop, db({ max: 2, database: 'shop' }));
  compare('pg.Pool: another database', shop, db({ database: 'blog', max: 2 }));

  const quiet = db.clone({ key: (config) => ({ ...config, log: undefined }) });
  const withLog = () => quiet({ database: 'shop', log: () => {} });
  compare('key: two log callbacks, which the key leaves out', withLog(), withLog());

  const validator = multiton(Ajv, {
    async multitonNew(version: string) {
      const schema = await Promise.resolve({ const: version }); // Stands for a download.
      return new this().addSchema(schema, 'version');
    },
  });
  const [first, second] = await Promise.all([validator('v1'), validator('v1')]);
  compare('multitonNew: two callers of one async set-up of Ajv', first, second);

  class ReadOnlyPool extends Pool {
    constructor(config: PoolConfig) {
      super({ ...config, options: '-c default_transaction_read_only=on' });
    }
  }
  const readOnly = db.extend(ReadOnlyPool);
  compare('extend: the same config, for a subclass', shop, readOnly({ database: 'shop', max: 2 }));
}

function exportFactory() {
  console.log('2. Export a factory with no dependency (examples/money)');
  compare('two calls for EUR', currency('EUR'), currency('EUR'));
  compare('EUR and USD', currency('EUR'), currency('USD'));
  const krone = () => peggedCurrency('DKK', currency('EUR'), 7.46);
  compare('two calls for DKK, pegged to EUR', krone(), krone());
}

async function testFixtures() {
  console.log('3. Make test fixtures');
  const db = multiton(Pool, { dispose: 'end' });
  const inFirstTest = db({ database: 'test' });
  compare('two calls in one test', inFirstTest, db({ database: 'test' }));
  await resetAll(); // multiton/jest and multiton/vitest do this between tests.
  compare('the same call in the next test', inFirstTest, db({ database: 'test' }));
  console.log(`  The first test's pool is ${inFirstTest.ended ? 'closed' : 'open'}.`);

  override(db, () => ({ totalCount: 99 }));
  console.log(`  Under an override, the pool has ${db().totalCount} fake connections.`);
  await resetAll();
}

void wrap().then(exportFactory).then(testFixtures);
