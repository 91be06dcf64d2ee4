import { multiton } from 'multiton';

function wrapped(times, wrap) {
  let value = 1;
  for (let level = 0; level < times; level++) value = wrap(value);
  return value;
}

const cycle = {};
cycle.self = cycle;
const shapes = {
  cycle,
  deep: wrapped(100_000, (inner) => ({ inner })),
  doubledArrays: wrapped(60, (inner) => [inner, inner]),
  doubledObjects: wrapped(60, (inner) => ({ left: inner, right: inner })),
  sparse: new Array(2 ** 32 - 1),
  repeatedBytes: new Array(100_000).fill(new Uint8Array(2 ** 20)),
};

const codes = {};
for (const [name, shape] of Object.entries(shapes)) {
  try {
    multiton(class {})(shape);
  } catch (error) {
    codes[name] = error.code;
  }
}
console.log(JSON.stringify(codes));
