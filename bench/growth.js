// Measures one operation among a number of other things, and prints the time as JSON.
import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { currentBuild, inspect, loadTesting, multiton, withLease } from './library.js';
import { Client, median, nanosecondsPerCall, repeat, timePerItem } from './harness.js';

const [job, size] = process.argv.slice(2);
const CALLS = 1000;
const crowd = (work) => repeat(parseInt(size), work);
const timeEach = (work, hooks) => nanosecondsPerCall(() => repeat(CALLS, work), CALLS, hooks);

/** One reset of ten layers of factories, each of whose builders calls two in the layer below. */
async function timeReset(dispose) {
  const { resetAll } = loadTesting();
  const width = parseInt(size) / 10;
  const factories = crowd((index) => {
    const below = index - (index % width) - width;
    const callees = below < 0 ? [] : [index, index + 1].map((at) => below + (at % width));
    return multiton(() => callees.map((at) => factories[at]()), { dispose });
  });
  const times = [];
  for (let round = 0; round < 301; round++) {
    for (const factory of factories) factory();
    const start = performance.now();
    await resetAll();
    times.push((performance.now() - start) * 1e6);
    assert.ok(factories.every((factory) => factory.size === 0));
  }
  return median(times);
}

const jobs = {
  reset: () => timeReset(() => {}),

  asyncReset: () => timeReset(() => setImmediate()),

  waiting() {
    const client = multiton(async () => new Client(), { maxOpen: 16, dispose() {} });
    return timePerItem(parseInt(size), async () => {
      const leases = crowd((index) => withLease(client, [index], () => index));
      assert.equal(client.stats().waiting, leases.length - 16);
      await Promise.all(leases).then(client.drain);
    });
  },

  inspect() {
    const client = multiton(Client);
    const { length } = crowd((index) => client(index));
    // A few calls, as an operator makes. A loop would mostly time the collection of earlier snapshots.
    return timePerItem(parseInt(size), () => assert.equal(inspect(client).length, length));
  },

  scopes() {
    const { isolate, override } = loadTesting();
    const client = multiton(Client);
    async function test() {
      const restore = override(client, () => ({}));
      await client();
      restore();
    }
    return timePerItem(parseInt(size), () => Promise.all(crowd(() => isolate(test))));
  },

  aliases() {
    const only = new Client();
    const client = multiton(() => only, { dispose() {} });
    const beforeEach = () => crowd((index) => client(index));
    return timeEach((index) => assert.ok(client.argsOf(only) && client.delete(index)), {
      beforeEach,
    });
  },

  leases() {
    const client = multiton(() => ({ ready: currentBuild().previousDisposed }), {
      max: 10,
      dispose() {},
    });
    crowd((index) => client.acquire(index) && index % 2 && client.delete(index));
    return timeEach((index) => {
      const { release } = client.acquire(-1 - index);
      client.delete(-1 - index);
      release();
    });
  },

  factories() {
    const others = crowd(() => multiton(Client));
    const start = performance.now();
    crowd(() => others.push(multiton(Client)));
    return ((performance.now() - start) * 1e6) / parseInt(size);
  },

  shapes() {
    const client = multiton(Client);
    const shaped = (index) => client({ host: 'a', [`name${index}`]: 1 });
    const first = shaped(0);
    crowd(shaped);
    return timeEach(() => assert.ok(client({ host: 'a', name0: 1 }) === first));
  },
};

console.log(JSON.stringify({ time: await jobs[job]() }));
