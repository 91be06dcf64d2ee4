// Measures what a cap costs where its instances have dependents, and prints the time as JSON.
import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { Client, nanosecondsPerAwait, repeat, timePerItem } from './harness.js';
import { currentBuild, multiton, withLease } from './library.js';

const [job, size] = process.argv.slice(2);
const count = parseInt(size);
const CALLS = 200;

/** A `db`, and a `repo` whose builder uses it. */
function layers(maxOpen) {
  const db = multiton(async () => new Client(), { maxOpen, maxWaitMs: Infinity, dispose() {} });
  const repo = multiton(async (id) => ({ db: await currentBuild().use(db, id) }));
  return { db, repo };
}

/** Holds every slot through a lease on its dependent, and lets further keys wait. */
async function blocked(slots, waiting) {
  const { db, repo } = layers(slots);
  await Promise.all(repeat(slots, (id) => repo.acquire(id)));
  repeat(waiting, (id) => repo(slots + id));
  await setImmediate();
  assert.equal(db.stats().waiting, waiting);
  return db;
}

async function timeLeases(db, leaseOnce) {
  const { waiting } = db.stats();
  const time = await nanosecondsPerAwait(async () => {
    for (let call = 0; call < CALLS; call++) await leaseOnce();
  }, CALLS);
  assert.equal(db.stats().waiting, waiting);
  return time;
}

const jobs = {
  burst() {
    const { db, repo } = layers(16);
    return timePerItem(count, async () => {
      const leases = repeat(count, (id) => withLease(repo, [id], () => setImmediate()));
      assert.equal(db.stats().waiting, count - 16);
      await Promise.all(leases).then(db.drain);
    });
  },

  // The slot stays taken, since another dependent of the same instance is leased.
  async release() {
    const db = await blocked(count, 1);
    const other = multiton(async () => ({ db: await currentBuild().use(db, 0) }));
    return timeLeases(db, () => withLease(other, [], () => {}));
  },

  // One lease passes from dependent to dependent, so the only slot stays taken.
  async siblings() {
    const { db } = layers(1);
    const repo = multiton(async (id) => ({ id, db: await currentBuild().use(db, 'shared') }));
    await Promise.all(repeat(count, (id) => repo(id)));
    let [held, next] = [await repo.acquire(0), 0];
    void db('waiting');
    return timeLeases(db, async () => {
      const previous = held;
      held = await repo.acquire(++next % count);
      previous.release();
      await undefined;
    });
  },

  async unrelated() {
    const db = await blocked(100, count);
    const { repo } = layers(Infinity);
    return timeLeases(db, () => withLease(repo, [0], () => {}));
  },
};

console.log(JSON.stringify({ time: await jobs[job]() }));
