// Measures one contestant on one job, and prints the figures as JSON.
import assert from 'node:assert/strict';
import { contestants, specialists } from './contestants.js';
import { Client, heapUsed, nanosecondsPerCall, warmWithOtherWork } from './harness.js';
import { classInstances, KEY_COUNT, tenantRecords, workloads } from './workloads.js';

const [name, job, workloadName, size] = process.argv.slice(2);
const make = contestants[name];
const workload = { ...workloads, record: tenantRecords, instance: classInstances }[workloadName];
/** Holds the instances, for the contestants that would let them be collected. */
let first;

function checkAnswers() {
  const get = make(Client, workload);
  first = Array.from({ length: KEY_COUNT }, (_, index) => workload.call(get, index));
  assert.equal(new Set(first).size, KEY_COUNT, `${name} shares an instance between keys`);
  first.forEach((instance, index) => {
    assert.ok(instance instanceof Client);
    assert.equal(workload.call(get, index), instance, `${name} builds a twin`);
  });
  return get;
}

const jobs = {
  hit(get) {
    const { call } = workload;
    const calls = 8 * KEY_COUNT;
    const batch = () => {
      for (let index = 0; index < calls; index++) {
        if (call(get, index % KEY_COUNT) === undefined) throw new Error('no instance');
      }
    };
    const time = nanosecondsPerCall(batch, calls);
    assert.equal(call(get, 0), first[0], `${name} built again`);
    return { time };
  },

  miss() {
    let get;
    const batch = () => {
      for (let index = 0; index < KEY_COUNT; index++) workload.call(get, index);
    };
    const beforeEach = () => {
      // A factory lives at least until the end of the turn, and the benchmark never yields.
      get?.clear?.();
      get = make(Client, workload);
    };
    return { time: nanosecondsPerCall(batch, KEY_COUNT, { beforeEach }) };
  },

  fill() {
    const count = Number(size);
    // Made beforehand, so that the figures leave the instances out.
    const instances = Array.from({ length: count }, () => new Client());
    let next = 0;
    const Ready = function () {
      return instances[next++];
    };
    const get = make(Ready, workload);
    const before = heapUsed();
    const start = performance.now();
    for (let index = 0; index < count; index++) workload.callNew(get, index);
    const time = ((performance.now() - start) * 1e6) / count;
    const bytes = (heapUsed() - before) / count;
    assert.equal(workload.callNew(get, count - 1), instances[count - 1]);
    return { time, bytes };
  },
};

// A specialist's code is warmed through the plain form of the same library.
const plain = name.startsWith('lodash') ? 'lodash.memoize' : 'multiton';
warmWithOtherWork(specialists.includes(name) ? contestants[plain] : make);
console.log(JSON.stringify(jobs[job](checkAnswers())));
