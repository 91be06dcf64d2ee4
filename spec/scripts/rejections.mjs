import { multiton } from 'multiton';

const unhandled = [];
process.on('unhandledRejection', (error) => unhandled.push(error.message));
process.on('exit', () => console.log(JSON.stringify(unhandled.sort())));

const failing = multiton(class {}, {
  multitonNew: (name) => Promise.reject(new Error(name)),
  dispose() {},
  max: 1,
});
failing('handled').catch(() => {});
failing.acquire('handled lease').catch(() => {});
failing('ignored');
failing.acquire('ignored lease');
failing('drained');
await failing.drain();

const fail = () => Promise.reject(new Error('disposal'));
const undisposable = multiton(class {}, { dispose: fail, onDisposeError: fail });
undisposable();
undisposable.clear();
