// Fakes that are pending when a reset begins, and time out or fail while it waits for a disposal.
import { setTimeout } from 'node:timers/promises';
import { multiton } from 'multiton';
import { isolate, override, resetAll } from 'multiton/testing';

const unhandled = [];
process.on('unhandledRejection', (error) => unhandled.push(error.code ?? error));

const db = multiton(async () => ({}), { buildTimeoutMs: 40 });
const slow = multiton(Object, { dispose: () => setTimeout(120) });
function test() {
  const fail = () => setTimeout(20).then(() => Promise.reject('late'));
  override(db, (name) => (name === 'fails' ? fail() : new Promise(() => {})));
  void db('hangs').then(() => {});
  void db.acquire('leased');
  void db('fails');
  slow();
}

test();
await resetAll();
await isolate(test);
console.log(JSON.stringify(unhandled));
