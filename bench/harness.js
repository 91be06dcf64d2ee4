import { Bench } from 'tinybench';
import { multiton } from './library.js';
import { workloads } from './workloads.js';

export class Client {}

export const repeat = (times, work) => Array.from({ length: times }, (_, index) => work(index));

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Gives the code under test the mixed type feedback that it would have in an application. */
export function warmWithOtherWork(make) {
  const at = new Date(0);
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
    takesAnything({ [`field${index % 12}`]: [index % 5, 1.5], at }, index % 2 === 0);
    takesAnything(index % 7, null);
    for (const get of withOptions) get(index % 16);
  }
}

const newBench = () =>
  new Bench({ time: 300, warmupTime: 150, iterations: 5, warmupIterations: 2 });

function perCall([{ result }], calls) {
  if (result.error) throw result.error;
  return (result.latency.p50 * 1e6) / calls;
}

/** The median time of one of the `calls` that a batch makes. */
export function nanosecondsPerCall(batch, calls, hooks) {
  return perCall(
    newBench()
      .add('batch', batch, { async: false, ...hooks })
      .runSync(),
    calls,
  );
}

/** The same for an async batch. */
export async function nanosecondsPerAwait(batch, calls) {
  return perCall(await newBench().add('batch', batch, { async: true }).run(), calls);
}

/** The bytes of heap that survive a collection. Needs `--expose-gc`. */
export function heapUsed() {
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** The median time per item of an async run over `count` items. The first run warms the code. */
export async function timePerItem(count, run) {
  const times = [];
  for (let round = 0; round < 4; round++) {
    const start = performance.now();
    await run();
    times.push(((performance.now() - start) * 1e6) / count);
  }
  return median(times.slice(1));
}
