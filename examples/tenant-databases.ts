// Wraps a class and an async function. Run it with `npm start`; it needs no server.
import { PGlite } from '@electric-sql/pglite';
import { multiton } from 'multiton';

const TENANTS = [
  { name: 'acme', locale: 'en-US', currency: 'USD' },
  { name: 'globex', locale: 'de-DE', currency: 'EUR' },
  { name: 'initech', locale: 'ja-JP', currency: 'JPY' },
];

const numberFormat = multiton(Intl.NumberFormat);

const database = multiton(
  async (tenant: string) => {
    console.log(`opening a database for ${tenant}`);
    const db = await PGlite.create();
    await db.exec('create table orders (amount integer not null)');
    return db;
  },
  { dispose: 'close' },
);

async function placeOrder(tenant: string, amount: number) {
  const db = await database(tenant);
  await db.query('insert into orders values ($1)', [amount]);
}

async function report({ name, locale, currency }: (typeof TENANTS)[number]) {
  const db = await database(name);
  const { rows } = await db.query<{ orders: number; total: number }>(
    'select count(*) as orders, sum(amount) as total from orders',
  );
  const total = numberFormat(locale, { style: 'currency', currency }).format(rows[0].total);
  console.log(`${name}: ${rows[0].orders} orders, ${total}`);
}

async function main() {
  const requests = Array.from({ length: 100 }, (_, id) => placeOrder(TENANTS[id % 3].name, id));
  await Promise.all(requests);
  console.log(`${requests.length} concurrent requests opened ${database.size} databases`);
  for (const tenant of TENANTS) await report(tenant);
  await database.drain();
}

void main();
