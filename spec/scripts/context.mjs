import { AsyncLocalStorage, executionAsyncId } from 'node:async_hooks';
import { setImmediate } from 'node:timers/promises';
import { multiton } from 'multiton';

// While nothing tracks promises, their reactions have no async id.
await multiton(async () => ({}), { idleMs: 60_000 })();
const isTracking = await Promise.resolve().then(() => executionAsyncId() !== 0);

const storage = new AsyncLocalStorage();
const stores = [];
function inRequest(name, work) {
  const store = { name };
  stores.push(new WeakRef(store));
  return storage.run(store, work, name);
}

const seen = {};
const build = async (name) => ({ name, builtIn: storage.getStore().name });
const dispose = ({ name }) => (seen[name] = storage.getStore()?.name ?? 'nobody');
const idle = multiton(build, { idleMs: 5, dispose });
const aged = multiton(build, { maxAgeMs: 5, dispose });
const bounded = multiton(build, { max: 1, idleMs: 60_000, maxAgeMs: 60_000, dispose });
const weak = multiton(build, { weak: true, max: 1 });

await Promise.all([inRequest('a', idle), inRequest('b', idle), inRequest('c', aged)]);
await inRequest('d', bounded);
await inRequest('e', bounded);
await inRequest('f', () => bounded.delete('e'));
const kept = [
  await inRequest('g', bounded),
  await inRequest('h', weak),
  await inRequest('i', weak),
];
await inRequest('j', () => weak('h'));
while (Object.keys(seen).length < 5) await setImmediate();

for (let round = 0; round < 3; round++) await setImmediate().then(globalThis.gc);
const alive = stores.flatMap((ref) => ref.deref()?.name ?? []);
const builtIn = kept.map((instance) => instance.builtIn);
console.log(JSON.stringify({ isTracking, seen, alive, builtIn, sizes: [bounded.size, weak.size] }));
