import { setImmediate } from 'node:timers/promises';
import { currentBuild, multiton } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';

const [mailer, clock, queue] = [1, 2, 3].map(() => multiton(async () => ({})));
const server = keep(multiton(async () => ({ clock: await currentBuild().use(clock) })));
const repo = multiton(
  async () => {
    const { use } = currentBuild();
    return { mailer: await use(mailer), server: await use(server) };
  },
  { dispose: () => mailer() },
);
const sameFake = {};
keep(override(clock, () => ({})));

async function heapAfter(count) {
  for (let id = 0; id < count; id++) {
    const restore = override(mailer, () => sameFake);
    override(queue, () => new Promise(() => {}));
    void queue();
    await Promise.all([repo(id), clock(id), isolate(repo)]);
    if (id % 2) restore();
    await resetAll();
  }
  // A suite that only restores.
  for (let id = 0; id < count; id++) {
    const restore = override(mailer, () => ({}));
    await mailer(id);
    restore();
  }
  await setImmediate();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

// A leak shows in both stretches. The engine's tables and code grow now and then.
const heaps = [await heapAfter(2_000), await heapAfter(10_000), await heapAfter(10_000)];
console.log(JSON.stringify({ bytes: Math.min(heaps[1] - heaps[0], heaps[2] - heaps[1]) }));
