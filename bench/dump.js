// Dumps and loads a number of instances, and prints the time and memory per instance as JSON.
import assert from 'node:assert/strict';
import { multiton, serializer } from './library.js';
import { heapUsed } from './harness.js';

const count = Number(process.argv[2]);

/** Fresh factories. The probe's `save` and `restore` run when all other instances are handled. */
function world(onProbe) {
  const [client, probe] = [multiton(class Client {}), multiton(class Probe {})];
  const registration = { factory: probe, save: onProbe, restore: onProbe };
  return { client, probe, ...serializer({ client, probe: registration }) };
}

function roundTrip(measure, onProbe) {
  const [here, there] = [world(onProbe), world(onProbe)];
  const clients = Array.from({ length: count }, (_, id) => here.client('host', { id, ssl: true }));
  const value = [clients, here.probe()];
  const text = measure(() => here.dump(value));
  const [loaded] = measure(() => there.load(text));
  assert.equal(new Set(loaded).size, count);
  assert.equal(loaded.at(-1), there.client('host', { id: count - 1, ssl: true }));
  for (const { client } of [here, there]) client.clear();
}

const bytes = [];
let before;
roundTrip(
  (work) => {
    before = heapUsed();
    return work();
  },
  () => void bytes.push((heapUsed() - before) / count),
);

// The first trip has warmed the code, and its collections are kept out of the times.
const times = [];
roundTrip(
  (work) => {
    const start = performance.now();
    const result = work();
    times.push(((performance.now() - start) * 1e6) / count);
    return result;
  },
  () => {},
);

const [[dumpTime, loadTime], [dumpBytes, loadBytes]] = [times, bytes];
console.log(JSON.stringify({ dumpTime, dumpBytes, loadTime, loadBytes }));
