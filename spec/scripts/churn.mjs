import { multiton } from 'multiton';

function heapUsed() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

function growth(options) {
  const thing = multiton(class {}, options);
  const churn = (from, to) => {
    for (let id = from; id < to; id++) {
      const args = id % 2 ? [`key-${id}`] : ['host', { id, [`name${id % 100}`]: true }];
      thing(...args);
      thing.delete(...args);
    }
  };
  thing('host', { id: -1, name0: true });
  churn(0, 10_000);
  const before = heapUsed();
  churn(10_000, 1_010_000);
  return { bytes: heapUsed() - before, size: thing.size };
}

console.log(JSON.stringify([growth(), growth({ max: 10, idleMs: 60_000, dispose() {} })]));
