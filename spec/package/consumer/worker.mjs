import * as library from 'multiton';
import * as lite from 'multiton/lite';
import job from './job.cjs';
import { client, withClient } from './workers-recipe.mjs';

const { multiton } = library;
// Long enough that no request outlasts it on a busy machine.
const TERM_MS = 3000;
const disposed = [];
const idle = multiton((name) => ({ name }), {
  idleMs: TERM_MS,
  dispose: ({ name }) => disposed.push(name),
});
// No timer can be set up here.
idle('top level');

// Both clocks read 0 up here, and the time since 1970 in a request.
const lasting = ['idleMs', 'maxAgeMs'].map((option) => multiton(class {}, { [option]: 3_600_000 }));
const early = lasting.map((factory) => factory());

let builds = 0;
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const slow = multiton(() => pause(builds++ ? 0 : 20).then(() => ({ builds })), {
  buildTimeoutMs: TERM_MS,
});

const routes = {
  job: () => job(library, lite),
  kept: () => lasting.map((factory, index) => factory() === early[index]),
  // Each request takes its timers with it when it ends.
  async use() {
    const own = pause(1);
    idle('first');
    idle('second');
    await own;
    return idle.has('first');
  },
  disposed: () => (idle.size === 0 ? disposed : null),
  // These two requests end while their callbacks are waiting.
  async lease(ctx) {
    await client('covered');
    void withClient(ctx, 'covered', () => pause(200));
    return client.stats().leases;
  },
  async stop() {
    await client('stopped');
    void library.withLease(client, ['stopped'], () => pause(100));
    return client.stats().leases;
  },
  leased() {
    const leased = library.inspect(client).filter(({ leases }) => leases.length > 0);
    return leased.length < 2 ? leased.map(({ args }) => args[0]) : null;
  },
  abandon: () => !!slow().catch(() => {}),
  again: () => slow(),
  retry: () => (slow.has() ? null : slow()),
};

export default {
  fetch: async ({ url }, _, ctx) =>
    Response.json(await routes[new URL(url).pathname.slice(1)](ctx)),
};
