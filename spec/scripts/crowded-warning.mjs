// A factory earns MULTITON_NEVER_HITS while another holds 200,000 instances.
import { setImmediate } from 'node:timers/promises';
import { multiton } from 'multiton';

const warnings = [];
process.on('warning', ({ code }) => warnings.push(code));
const heapUsed = () => (globalThis.gc(), process.memoryUsage().heapUsed);

const [crowd, leaking] = [multiton(class {}), multiton(class {})];
for (let id = 0; id < 200_000; id++) crowd(id);
const before = heapUsed();
for (let call = 0; call < 25; call++) leaking({ onError() {} });
await setImmediate();
console.log(JSON.stringify({ warnings, isHeapFlat: heapUsed() - before < 5 * crowd.size }));
