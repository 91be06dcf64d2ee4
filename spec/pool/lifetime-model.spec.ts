import fc from 'fast-check';
import { SEED } from '../support/arbitraries';
import { flush } from '../support/helpers';
import { KEYS, World, type Layer } from '../support/model';
import { unreliableTimers } from '../support/timers';
import { runs } from '../support/runs';

const layerPlan = fc.record({
  isAsync: fc.boolean(),
  hasAlias: fc.constantFrom(false, false, true),
  usesLate: fc.boolean(),
  catchesFailure: fc.boolean(),
  hasKey: fc.boolean(),
  hasIsAlive: fc.boolean(),
  max: fc.constantFrom(1, 2, Infinity),
  idleMs: fc.constantFrom(50, Infinity),
  maxAgeMs: fc.constantFrom(90, Infinity),
  buildTimeoutMs: fc.constantFrom(70, Infinity),
});

type Action = (world: World, layer: Layer, number: number) => unknown;
const goOn: Action = ({ gates }, _, index) => gates.splice(index % gates.length, 1)[0]?.();

/** Each with its weight. */
const actions: Record<string, [number, Action]> = {
  call: [8, (world, layer, key) => world.work.push(layer.request(key, false))],
  lease: [8, (world, layer, key) => world.work.push(layer.request(key, true))],
  goOn: [14, goOn],
  goOnAll: [8, ({ gates }) => gates.splice(0).forEach((open) => open())],
  release: [5, (world, _, index) => world.release(index)],
  delete: [2, (_, layer, key) => layer.delete(key)],
  discard: [3, (world, _, index) => world.discard(index)],
  kill: [2, (world, _, index) => world.kill(index)],
  clear: [1, (_, layer) => layer.factory.clear()],
  drain: [1, (world, layer) => world.await(layer.factory.drain())],
  drainWhere: [1, (_, layer, key) => layer.drainWhere(key)],
  close: [2, (_, layer, number) => number > 1 && layer.close(number * 10)],
  signal: [1, (_, layer, number) => number === 0 && layer.close()],
  pass: [4, ({ timers }, _, number) => timers.pass(20 * number)],
  freeze: [3, ({ timers }, _, number) => timers.freeze(30 * number)],
  lose: [1, ({ timers }) => timers.lose()],
  setClock: [
    1,
    (world, _, number) => ((world.hasSetClock = true), jest.setSystemTime(number * 1e12)),
  ],
};

const step = fc.record({
  name: fc.constantFrom(
    ...Object.entries(actions).flatMap(([name, [weight]]) => Array(weight).fill(name)),
  ),
  layer: fc.nat(5),
  number: fc.constantFrom(...KEYS),
  /** How many promise reactions run before the next step. */
  reactions: fc.constantFrom(0, 1, 3, Infinity, Infinity),
});

/** Lets everything overdue take effect, as any call would, and then compares the counts. */
async function expectStats(world: World) {
  await flush();
  for (const { factory } of world.layers) factory.stats();
  await flush();
  for (const layer of world.layers) {
    layer.checkCallers();
    const { stats, leases } = layer.expectedStats();
    const actual = layer.factory.stats();
    for (const [name, count] of Object.entries(stats))
      world.check(actual[name] === count, `${name} is ${actual[name]}, not ${count}`);
    // A deadline ends leases, and an alias may take over those of another entry.
    if (world.hasHadDeadline || world.hasAlias) continue;
    world.check(actual.leases === leases, `leases is ${actual.leases}, not ${leases}`);
  }
}

async function finishEverything(world: World) {
  do {
    while (world.leases.length > 0) world.release(0);
    for (const open of world.gates.splice(0)) open();
    await flush();
  } while (world.gates.length + world.leases.length > 0);
}

afterEach(() => jest.useRealTimers());

test.each([1, 2, 3])(
  'with %i layers, every promise holds under any interleaving',
  async (count) => {
    const property = fc.asyncProperty(
      fc.array(layerPlan, { minLength: count, maxLength: count }),
      fc.infiniteStream(fc.constantFrom(false, false, false, false, true)),
      fc.array(step, { maxLength: 60, size: 'max' }),
      async (plans, failures, steps) => {
        const world = new World(plans, unreliableTimers(), () => failures.next().value);
        for (const { name, layer, number, reactions } of steps) {
          // Promise reactions take no time, so none is left over when time moves.
          const movesTime = name === 'pass' || name === 'freeze';
          if (movesTime) await flush();
          actions[name][1](world, world.layers[layer % count], number);
          const isClosing = movesTime && world.hasHadDeadline;
          if (reactions === Infinity || isClosing) await expectStats(world);
          else for (let left = reactions; left > 0; left--) await undefined;
        }
        await finishEverything(world);
        await expectStats(world);
        const { factory, plan } = world.layers.at(-1)!;
        expect(factory.size).toBeLessThanOrEqual(plan.max);

        for (const layer of world.layers) world.await(layer.factory.drain());
        await finishEverything(world);
        expect(world.faults).toEqual([]);
        await Promise.all(world.work);
        expect(world.resources.filter(({ state }) => state !== 'closed').length).toBe(0);
        expect([...world.thrown].filter((error) => !world.reported.has(error))).toEqual([]);
        expect(jest.getTimerCount()).toBe(0);
        for (const layer of world.layers) {
          const { size, pending, leases, disposing, evictions } = layer.factory.stats();
          expect([size, pending, leases, disposing]).toEqual([0, 0, 0, 0]);
          if (world.hasAlias) continue;
          // A build that is evicted while pending may end with nothing to dispose.
          const evicted = world.resources.filter(
            (it) => it.layer === layer && /evict|idle/.test(it.reason!),
          );
          const unfinished = layer.builds.filter(({ state }) => state === 'over');
          expect(evictions).toBeGreaterThanOrEqual(evicted.length);
          expect(evictions).toBeLessThanOrEqual(evicted.length + unfinished.length);
        }
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: runs(600) });
  },
);
