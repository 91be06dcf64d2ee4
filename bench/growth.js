// Measures one operation among a number of other things, and prints the time as JSON.
import assert from 'node:assert/strict';
import { currentBuild, multiton } from './library.js';
import { Client, nanosecondsPerCall } from './harness.js';

const [job, size] = process.argv.slice(2);
const CALLS = 1000;
const repeat = (times, work) => Array.from({ length: times }, (_, index) => work(index));
const crowd = (work) => repeat(parseInt(size), work);
const timeEach = (work, hooks) => nanosecondsPerCall(() => repeat(CALLS, work), CALLS, hooks);

const jobs = {
  aliases() {
    const only = new Client();
    const client = multiton(() => only, { dispose() {} });
    const beforeEach = () => crowd((index) => client(index));
    return timeEach((index) => assert.ok(client.argsOf(only) && client.delete(index)), {
      beforeEach,
    });
  },

  leases() {
    const client = multiton(() => ({ ready: currentBuild().previousDisposed }), {
      max: 10,
      dispose() {},
    });
    crowd((index) => client.acquire(index) && index % 2 && client.delete(index));
    return timeEach((index) => {
      const { release } = client.acquire(-1 - index);
      client.delete(-1 - index);
      release();
    });
  },

  factories() {
    const others = crowd(() => multiton(Client));
    const start = performance.now();
    crowd(() => others.push(multiton(Client)));
    return ((performance.now() - start) * 1e6) / parseInt(size);
  },

  shapes() {
    const client = multiton(Client);
    const shaped = (index) => client({ host: 'a', [`name${index}`]: 1 });
    const first = shaped(0);
    crowd(shaped);
    return timeEach(() => assert.ok(client({ host: 'a', name0: 1 }) === first));
  },
};

console.log(JSON.stringify({ time: jobs[job]() }));
