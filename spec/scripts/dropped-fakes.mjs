// Tests that end while a fake is pending. The process ends when no timer is left.
import { multiton } from 'multiton';
import { isolate, override, resetAll } from 'multiton/testing';

const outcome = { unhandled: [] };
process.on('unhandledRejection', (error) => outcome.unhandled.push(error.code ?? error));
process.on('exit', () => console.log(JSON.stringify(outcome)));

const db = multiton(async () => ({}), { buildTimeoutMs: 500 });
const failures = [];
function start() {
  const restore = override(db, () => new Promise((_, reject) => failures.push(reject)));
  void db('called');
  void db.acquire('leased');
  db('handled').catch((error) => (outcome.handled = error));
  return restore;
}
function startHanging() {
  override(db, () => new Promise(() => {}));
  void db().then(() => {});
}

for (const test of [start, () => start()(), startHanging]) {
  test();
  await resetAll();
  await isolate(test);
}
start()();
for (const fail of failures) fail('late');
