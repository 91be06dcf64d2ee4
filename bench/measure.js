// Measures one contestant on one job, and prints the figures as JSON.
import assert from 'node:assert/strict';
import { Bench } from 'tinybench';
import { multiton } from '../dist/cjs/index.js';
import { contestants } from './contestants.js';
import { heapUsed } from './heap.js';
import { KEY_COUNT, workloads } from './workloads.js';

const [name, job, workloadName, size] = process.argv.slice(2);
const make = contestants[name];
const workload = workloads[workloadName];

class Client {}

/** Gives the code under test the mixed type feedback that it would have in an application. */
function warmWithOtherWork() {
  const twoOfEach = Object.values(workloads).flatMap((other) => [other, other]);
  const others = twoOfEach.map((other) => [make(class {}, other), other]);
  const takesAnything = make(class {}, { arity: 2, hasObjects: true });
  const withOptions = [
    multiton(class {}, { max: 8, dispose() {} }),
    multiton(class {}, { key: (index) => index % 8, idleMs: 60_000 }),
    multiton(Client, { multitonNew: async () => new Client() }),
  ];
  for (let index = 0; index < 4000; index++) {
    for (const [get, other] of others) other.call(get, index % 64);
    takesAnything({ [`field${index % 12}`]: [index % 5, 1.5], at: new Date(0) }, index % 2 === 0);
    takesAnything(index % 7, null);
    for (const get of withOptions) get(index % 16);
  }
}

function checkAnswers() {
  const get = make(Client, workload);
  const first = Array.from({ length: KEY_COUNT }, (_, index) => workload.call(get, index));
  assert.equal(new Set(first).size, KEY_COUNT, `${name} shares an instance between keys`);
  first.forEach((instance, index) => {
    assert.ok(instance instanceof Client);
    assert.equal(workload.call(get, index), instance, `${name} builds a twin`);
  });
  return get;
}

function nanosecondsPerCall(batch, calls, hooks) {
  const bench = new Bench({ time: 300, warmupTime: 150, iterations: 5, warmupIterations: 2 });
  const [task] = bench.add(name, batch, { async: false, ...hooks }).runSync();
  if (task.result.error) throw task.result.error;
  return (task.result.latency.p50 * 1e6) / calls;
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
    return { time: nanosecondsPerCall(batch, calls) };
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

warmWithOtherWork();
console.log(JSON.stringify(jobs[job](checkAnswers())));
