/** How many keys a hit is looked up among. */
export const KEY_COUNT = 1024;

const strings = (count, prefix) => Array.from({ length: count }, (_, index) => prefix + index);
const tenants = strings(KEY_COUNT, 'tenant-');
const records = tenants.map((id) => ({ id, plan: 'team' }));
const hosts = strings(16, 'db-host-');
const databases = strings(8, 'shop-');
const locales = strings(32, 'en-x-');
const currencies = strings(32, 'CU');

const config = (database, index) => ({
  host: hosts[index % 16],
  port: 5432,
  database,
  user: 'application',
  password: 'correct-horse-battery',
  ssl: { rejectUnauthorized: true, servername: 'db.example.com' },
  tags: ['a', 'b'],
  pool: { min: 0, max: 10, idleMs: 30_000 },
});

/**
 * `call` asks for one of `KEY_COUNT` keys, with every object literal made afresh. `callNew` asks
 * for one of any number, with a new string that counts against whoever keeps it.
 */
export const workloads = {
  string: {
    arity: 1,
    call: (get, index) => get(tenants[index]),
    callNew: (get, index) => get(`t-${index}`),
  },
  primitives: {
    arity: 3,
    call: (get, index) => get(hosts[index % 16], 5432 + ((index >> 4) % 8), databases[index >> 7]),
  },
  options: {
    arity: 2,
    hasObjects: true,
    call: (get, index) =>
      get(locales[index % 32], {
        style: 'currency',
        currency: currencies[index >> 5],
        maximumFractionDigits: 2,
      }),
  },
  config: {
    arity: 1,
    hasObjects: true,
    call: (get, index) => get(config(tenants[index], index)),
    callNew: (get, index) => get(config(`t-${index}`, index)),
  },
};

/** For a contestant with a key function. */
export const tenantRecords = { arity: 1, call: (get, index) => get(records[index]) };

class Owner {}
const owners = tenants.map(() => new Owner());

/** An argument that goes by identity. */
export const classInstances = { arity: 1, call: (get, index) => get(owners[index]) };
