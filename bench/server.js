// Measures one contestant on one job that servers do, and prints the figures as JSON.
import assert from 'node:assert/strict';
import { LRUCache } from 'lru-cache';
import { multiton, withLease } from './library.js';
import { Client, nanosecondsPerAwait, nanosecondsPerCall, warmWithOtherWork } from './harness.js';
import { KEY_COUNT } from './workloads.js';

const [job, name] = process.argv.slice(2);
const isOurs = name === 'multiton';
const bounded = { max: 2 * KEY_COUNT, dispose() {} };
const tenants = Array.from({ length: KEY_COUNT }, (_, index) => `tenant-${index}`);

/** Checks that `count` keys give as many instances, and the same ones again. */
async function checkAnswers(count, get, getAgain = get) {
  const first = await Promise.all(Array.from({ length: count }, (_, index) => get(index)));
  assert.equal(new Set(first).size, count, `${name} shares an instance between keys`);
  for (const [index, instance] of first.entries()) {
    assert.equal(await getAgain(index), instance, `${name} builds a twin`);
  }
}

function timeEach(count, call) {
  const batch = () => {
    for (let index = 0; index < count; index++) if (!call(index)) throw new Error('no answer');
  };
  return nanosecondsPerCall(batch, count);
}

async function timeAwaited(get) {
  await checkAnswers(KEY_COUNT, (index) => get(tenants[index]));
  const batch = async () => {
    for (const tenant of tenants) if (!(await get(tenant))) throw new Error('no answer');
  };
  return nanosecondsPerAwait(batch, KEY_COUNT);
}

/** Keys that differ only at the end. A hit passes an equal copy, so every byte has to be compared. */
async function longKeys(convert) {
  const count = parseInt(name);
  const keyFor = (index) => convert(Buffer.from(String(index).padStart(17_000, 'k')));
  const copies = Array.from({ length: count }, (_, index) => keyFor(index));
  const client = multiton(Client);
  const hit = (index) => client(copies[index]);
  await checkAnswers(count, (index) => client(keyFor(index)), hit);
  // A hundred keys in either pool, so that the processor's caches hold the same amount.
  return timeEach(100, (index) => hit((index * count) / 100));
}

const jobs = {
  async certificate() {
    const [ca, copy] = [1, 2].map(() => Buffer.alloc(165_000, 'certificate'));
    if (!isOurs) return timeEach(16, () => ca.equals(copy));
    const client = multiton(Client);
    const hit = (index) => client({ database: tenants[index], ssl: { ca } });
    await checkAnswers(16, hit);
    return timeEach(16, hit);
  },

  buffers: () => longKeys((bytes) => bytes),
  strings: () => longKeys(String),

  async lease() {
    const client = multiton(Client, bounded);
    const cache = new LRUCache(bounded);
    // Stored, as a request would, so that the compiler cannot leave the lease out.
    const request = { lease: undefined };
    function ours(index) {
      const lease = (request.lease = client.acquire(tenants[index]));
      lease.release();
      return lease.instance;
    }
    function byHand(index) {
      let entry = cache.get(tenants[index]);
      if (!entry) cache.set(tenants[index], (entry = { instance: new Client(), leases: 0 }));
      entry.leases++;
      const lease = (request.lease = { instance: entry.instance, release: () => entry.leases-- });
      lease.release();
      return lease.instance;
    }
    const call = isOurs ? ours : byHand;
    await checkAnswers(KEY_COUNT, call);
    return timeEach(KEY_COUNT, call);
  },

  async withLease() {
    const limit = isOurs ? { maxOpen: bounded.max, dispose() {} } : bounded;
    const client = multiton(async () => new Client(), limit);
    const work = async (instance) => instance;
    async function byHand(tenant) {
      const lease = await client.acquire(tenant);
      try {
        return await work(lease.instance);
      } finally {
        lease.release();
      }
    }
    return timeAwaited(isOurs ? (tenant) => withLease(client, [tenant], work) : byHand);
  },

  async awaited() {
    const build = async () => new Client();
    const cache = new LRUCache({ ...bounded, fetchMethod: build });
    const get = isOurs ? multiton(build, bounded) : (tenant) => cache.fetch(tenant);
    return timeAwaited(get);
  },
};

warmWithOtherWork((Class) => multiton(Class));
console.log(JSON.stringify({ time: await jobs[job]() }));
