import { setImmediate } from 'node:timers/promises';
import { createContext, runInContext } from 'node:vm';
import { multiton } from 'multiton';

const { gc } = globalThis;

// On Node 20, collecting a context whose finalizer is due stalls every finalizer of the process.
const contexts = [createContext({})];
runInContext('globalThis.r = new FinalizationRegistry(() => {}); r.register({}, 1)', contexts[0]);
await setImmediate();
gc();
contexts.pop();
for (let round = 0; round < 3; round++) gc();

const thing = multiton(class {}, { weak: true });
const tokens = [];
for (let round = 0; round < 20; round++) {
  for (let id = 0; id < 500; id++) {
    const token = () => id;
    tokens.push(new WeakRef(token));
    thing(token);
  }
  await setImmediate();
  gc();
}
console.log(tokens.filter((ref) => ref.deref()).length);
