// Tests that end while calls wait for a slot. A timer that was left would keep this alive for days.
import { setImmediate } from 'node:timers/promises';
import { currentBuild, multiton, withLease } from 'multiton';
import { isolate, override, resetAll } from 'multiton/testing';

const unhandled = [];
process.on('unhandledRejection', (error) => unhandled.push(error.code));
process.on('exit', () => console.log(JSON.stringify(unhandled)));

const db = multiton(() => setImmediate({}), { maxOpen: 1, maxWaitMs: 1e9 });
const repo = multiton(async (tenant) => ({ db: await currentBuild().use(db, tenant) }));
function test() {
  for (const tenant of ['building', 'called']) void db(tenant);
  void db.acquire('acquired');
  void withLease(db, ['leased'], () => {});
  void withLease(repo, ['used'], () => {});
}
function testWithFakes() {
  const restore = override(db, () => new Promise(() => {}));
  test();
  return restore;
}

for (const run of [test, testWithFakes, () => testWithFakes()()]) {
  run();
  await resetAll();
  await isolate(run);
}
