// Nothing but the library holds this process open. It has to end by itself.
import { setImmediate, setTimeout } from 'node:timers/promises';
import { currentBuild, multiton } from 'multiton';
import { isolate, override, resetAll } from 'multiton/testing';

const outcomes = {};
function record(name, promise) {
  outcomes[name] = 'pending';
  return promise.then(
    () => (outcomes[name] = 'done'),
    ({ code }) => (outcomes[name] = code),
  );
}
process.on('exit', () => console.log(JSON.stringify(outcomes)));

const db = multiton(async () => ({}));
const repo = multiton(async () => {
  const { use } = currentBuild();
  await setImmediate();
  return { db: await use(db) };
});

await db.acquire();
await record('lease', resetAll());
await record(
  'lateUse',
  isolate(() => void repo()),
);

const socket = multiton(() => ({}), { dispose: () => setTimeout(20, undefined, { ref: false }) });
socket();
await record('unreferencedReset', resetAll());
await record('unreferencedScope', isolate(socket));

override(db, () => new Promise(() => {}));
void repo();
void record(
  'hungScope',
  isolate(() => void repo()),
);
void record('hungReset', resetAll());
