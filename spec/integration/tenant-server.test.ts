// Runs examples/tenant-server on a PostgreSQL that allows 40 connections, with 150 databases.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { Client } from 'pg';
import { ROOT } from '../support/helpers';
import { askUntil, HOST, startPostgres, startSilentProxy, TIMEOUT, type Server } from './servers';

jest.setTimeout(TIMEOUT);

const MAX_OPEN = 16;
const tenants = Array.from({ length: 150 }, (_, index) => `tenant${index}`);

let postgres: Server;
let app: Awaited<ReturnType<typeof startApp>>;
const clients: Client[] = [];

async function connect(database: string) {
  const client = new Client({ host: HOST, port: postgres.port, user: 'tester', database });
  clients.push(client.on('error', () => {}));
  await client.connect();
  return client;
}

async function query(database: string, sql: string) {
  const client = await connect(database);
  return (await client.query(sql).finally(() => client.end())).rows;
}

/** Makes every query of a tenant's orders hang, until the client that this gives is ended. */
async function lock(tenant: string) {
  const client = await connect(tenant);
  await client.query('begin; lock table orders');
  return client;
}

const backendsWhere = (condition: string) =>
  query('postgres', `select from pg_stat_activity where application_name = 'app' and ${condition}`);

/** By default no deadline passes, however slow the machine is. */
async function startApp(settings: object = {}) {
  const address = { PGHOST: HOST, PGPORT: `${postgres.port}`, PGUSER: 'tester', PGAPPNAME: 'app' };
  const defaults = { TENANTS: `${tenants},missing`, DEADLINE_MS: '600000', SHUTDOWN_MS: '600000' };
  const env = { ...process.env, ...address, PORT: '0', ...defaults, ...settings };
  const args = ['--import', 'tsx', 'examples/tenant-server/server.ts'];
  const child = spawn(process.execPath, args, {
    cwd: ROOT,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'close');
  const log: any[] = [];
  const lines = createInterface(child.stdout).on('line', (line) => log.push(JSON.parse(line)));
  await Promise.race([once(lines, 'line'), exited]);
  const url = `http://${HOST}:${log[0].port}`;
  const ask = (path: string, init?: RequestInit) => fetch(`${url}/${path}`, init);
  const status = async () => (await (await ask('status')).json()) as any[];
  return { child, exited, log, url, ask, status };
}

async function restartApp(settings: object) {
  app.child.kill('SIGKILL');
  await app.exited;
  app = await startApp(settings);
}

/** Four requests for each tenant at once. Each has to be answered from that tenant's database. */
async function expectBurst(names: string[]) {
  const asked = [names, names, names, names].flat();
  const answers = asked.map(async (name) => (await app.ask(`${name}/orders`)).text());
  expect(await Promise.all(answers)).toEqual(
    asked.map((name) => expect.stringContaining(`"${name}"`)),
  );
}

const waitingIn = (entries: any[]) => entries.filter(({ state }) => state === 'waiting').length;

beforeAll(async () => {
  postgres = await startPostgres('max_connections=40', 'log_connections=on', 'fsync=off');
  await query('template1', 'create table orders (id serial primary key, item text)');
  for (const tenant of tenants) await query('postgres', `create database ${tenant}`);
});
afterAll(() => postgres?.stop());

beforeEach(async () => void (app = await startApp()));
afterEach(async () => {
  app.child.kill('SIGKILL');
  await Promise.all([app.exited, ...clients.splice(0).map((client) => client.end())]);
  await askUntil(
    () => backendsWhere('true'),
    (rows) => rows.length === 0,
  );
});

test('a burst of 600 requests over 150 tenants succeeds, and SIGTERM leaves no connection', async () => {
  await expectBurst(tenants);
  expect(await app.status()).toHaveLength(MAX_OPEN);
  expect(app.log).toContainEqual({ tenant: 'tenant0', type: 'removed', cause: 'maxOpen' });
  expect(postgres.log()).not.toContain('too many clients');

  app.child.kill('SIGTERM');
  expect(await app.exited).toEqual([0, null]);
  const count = (type: string) => app.log.filter((event) => event.type === type).length;
  expect(count('disposed')).toBe(count('built'));
  expect(
    await askUntil(
      () => backendsWhere('true'),
      (rows) => !rows.length,
    ),
  ).toEqual([]);
});

test('clients that hang up while they wait cause no connection', async () => {
  const [busy, others] = [tenants.slice(0, MAX_OPEN), tenants.slice(30)];
  const locks = await Promise.all(busy.map(lock));
  const held = busy.map((name) => app.ask(`${name}/orders`));
  await askUntil(app.status, (entries) => entries.length === MAX_OPEN);
  const logBefore = postgres.log().length;

  const controllers = others.map((name) => {
    const controller = new AbortController();
    app.ask(`${name}/orders`, { signal: controller.signal }).catch(() => {});
    return controller;
  });
  expect(waitingIn(await askUntil(app.status, (it) => waitingIn(it) === 120))).toBe(120);
  for (const controller of controllers) controller.abort();
  await askUntil(app.status, (entries) => waitingIn(entries) === 0);
  await Promise.all([...locks.map((client) => client.end()), ...held]);
  await expectBurst(['tenant29']);

  const connected = (name: string) => postgres.log().includes(`database=${name} `, logBefore);
  expect(['tenant29', ...others].filter(connected)).toEqual(['tenant29']);
});

test('a tenant that is down, and one that hangs, keep no other waiting', async () => {
  const locked = await lock('tenant0');
  let answered = 0;
  const hung = Array.from({ length: 20 }, () =>
    app.ask('tenant0/orders').finally(() => answered++),
  );
  const down = await Promise.all(Array.from({ length: 50 }, () => app.ask('missing/orders')));
  expect(new Set(down.map(({ status }) => status))).toEqual(new Set([503]));
  expect(app.log.filter(({ type }) => type === 'failed').length).toBeLessThan(10);

  await expectBurst(tenants.slice(1, 60));
  expect(answered).toBe(0);
  await locked.end();
  expect((await Promise.all(hung)).every(({ ok }) => ok)).toBe(true);
});

test('a streamed response keeps its lease to its end', async () => {
  // Far more than the sockets can buffer, so the server has to pause.
  await query(
    'tenant1',
    "insert into orders (item) select repeat('x', 500) from generate_series(1, 60000)",
  );
  const [response] = (await once(get(`${app.url}/tenant1/export`), 'response')) as [
    IncomingMessage,
  ];
  await expectBurst(tenants.slice(2, 60));
  const entryOf = (entries: any[]) => entries.find(({ tenant }) => tenant === 'tenant1');
  expect(entryOf(await app.status())).toMatchObject({
    isRemoved: false,
    leases: [{ label: 'GET /export' }],
  });

  expect((await text(response)).trim().split('\n').length).toBe(60_000);
  expect(entryOf(await askUntil(app.status, (it) => !entryOf(it).leases.length)).leases).toEqual(
    [],
  );
});

test('it survives a restart of PostgreSQL during a transaction', async () => {
  await expectBurst(['tenant2', 'tenant3']);
  await lock('tenant2');
  const interrupted = app.ask('tenant2/orders', { method: 'POST' });
  await askUntil(
    () => backendsWhere("wait_event_type = 'Lock'"),
    (rows) => rows.length === 1,
  );
  await postgres.restart();

  // The lock may end a moment before the transaction does.
  expect([201, 503]).toContain((await interrupted).status);
  expect((await app.ask('tenant2/orders', { method: 'POST' })).status).toBe(201);
  await expectBurst(['tenant2', 'tenant3']);
});

test('a request that hangs shows in the status, and in the error of close', async () => {
  await restartApp({ SHUTDOWN_MS: '3000' });
  await lock('tenant4');
  app.ask('tenant4/orders').catch(() => {});
  const hasAged = ([entry]: any[]) => entry?.state === 'ready' && entry.leases[0].ageMs > 200;
  const entries = await askUntil(app.status, hasAged);
  expect([hasAged(entries), entries]).toMatchObject([
    true,
    [{ tenant: 'tenant4', leases: [{ label: 'GET /orders' }] }],
  ]);

  app.child.kill('SIGTERM');
  expect(await app.exited).toEqual([1, null]);
  expect(app.log.at(-1).error).toMatch(/1 lease\(s\).* Oldest leases: "GET \/orders" \(\d+ ms\)/);
});

test('an empty or unknown tenant opens nothing, and evicts nothing', async () => {
  await expectBurst(tenants.slice(0, MAX_OPEN));
  const [before, eventCount] = [await app.status(), app.log.length];
  const names = ['', 'postgres', ...tenants.map((name) => `no-${name}`)];
  const answers = await Promise.all(names.map((name) => app.ask(`${name}/orders`)));
  expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([404]));
  expect([await app.status(), app.log.length]).toEqual([before, eventCount]);
});

test.each(['from the start', 'once it is connected'])(
  'a database that is silent %s gives up its slot',
  async (when) => {
    const proxy = await startSilentProxy(postgres.port);
    try {
      await restartApp({ PGPORT: `${proxy.port}`, DEADLINE_MS: '4000' });
      const silent = tenants.slice(100, 100 + MAX_OPEN);
      if (when !== 'from the start') await expectBurst(silent);
      proxy.silentFor = /tenant1\d\d/;
      const held = silent.map((name) => app.ask(`${name}/orders`));
      await askUntil(app.status, (all) => all.filter((it) => it.leases.length).length === MAX_OPEN);

      await expectBurst(['tenant0', 'tenant2']);
      expect((await Promise.all(held)).map(({ status }) => status)).toEqual(silent.map(() => 503));
      app.child.kill('SIGTERM');
      expect(await app.exited).toEqual([0, null]);
    } finally {
      await proxy.stop();
    }
  },
);

test('after SIGTERM, the requests that wait for a slot are answered too', async () => {
  const names = tenants.slice(0, 60);
  const locks = await Promise.all(names.slice(0, MAX_OPEN).map(lock));
  const ask = (name: string) => app.ask(`${name}/orders`).then(({ status }) => status);
  const answers = names.slice(0, MAX_OPEN).map(ask);
  await askUntil(app.status, (entries) => entries.length === MAX_OPEN);
  answers.push(...names.slice(MAX_OPEN).map(ask));
  expect(waitingIn(await askUntil(app.status, (it) => waitingIn(it) === 44))).toBe(44);

  app.child.kill('SIGTERM');
  await askUntil(
    () => app.status().catch(() => undefined),
    (entries) => !entries,
  );
  await Promise.all(locks.map((client) => client.end()));
  expect([await Promise.all(answers), await app.exited]).toEqual([names.map(() => 200), [0, null]]);
});
