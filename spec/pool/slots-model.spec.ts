import fc from 'fast-check';
import { SEED } from '../support/arbitraries';
import { captureWarnings, flush } from '../support/helpers';
import { runs } from '../support/runs';
import { World, type Layer, type Plan } from '../support/slots-model';
import { unreliableTimers } from '../support/timers';

captureWarnings();
afterEach(() => jest.useRealTimers());

const rarely = (value: number) => fc.constantFrom(Infinity, Infinity, value);
const planWith = (...caps: number[]) =>
  fc.record({
    maxOpen: fc.constantFrom(...caps),
    maxWaitMs: fc.constantFrom(Infinity, 100),
    retryAfterMs: fc.constantFrom(0, 60),
    max: rarely(1),
    idleMs: rarely(50),
    maxAgeMs: rarely(90),
    buildTimeoutMs: rarely(70),
  });

const pick = <Item>(items: Item[], index: number) => items.splice(index % items.length, 1)[0];

/** Each with its weight. */
const actions: Record<string, [number, (world: World, layer: Layer, number: number) => unknown]> = {
  call: [6, (_, layer, key) => layer.get(key)],
  acquire: [4, (_, layer, key) => layer.lease(key, 'acquire')],
  withLease: [12, (_, layer, key) => layer.lease(key, 'withLease')],
  abort: [5, ({ controllers }, _, index) => pick(controllers, -index - 1)?.abort(Error('aborted'))],
  goOn: [16, ({ gates }, _, index) => pick(gates, index)?.()],
  goOnAll: [8, ({ gates }) => gates.splice(0).forEach((open) => open())],
  kill: [1, (_, layer, key) => layer.kill(key)],
  delete: [2, (_, layer, key) => layer.remove('delete', key)],
  clear: [1, (_, layer, key) => key < 2 && layer.remove('clear', key)],
  drain: [1, (_, layer, number) => layer.remove('drain', 0, number * 10)],
  drainWhere: [1, (_, layer, key) => layer.remove('drainWhere', key, key * 10)],
  close: [1, (_, layer, number) => number === 0 && layer.remove('close', 0)],
  pass: [4, ({ timers }, _, number) => timers.pass(15 * number)],
  freeze: [2, ({ timers }, _, number) => timers.freeze(25 * number)],
  lose: [1, ({ timers }) => timers.lose()],
};

/** `layers` has the index of each layer, as often as steps should act on it. */
const stepOn = (layers: number[], weights: Record<string, number> = {}) =>
  fc.record({
    name: fc.constantFrom(
      ...Object.entries(actions).flatMap(([name, [weight]]) =>
        Array(weights[name] ?? weight).fill(name),
      ),
    ),
    layer: fc.constantFrom(...layers),
    number: fc.nat(4),
    /** How many promise reactions run before the next step. */
    reactions: fc.constantFrom(0, 1, 2, 3, Infinity, Infinity, Infinity),
  });

async function checkAtRest({ layers }: World) {
  await flush();
  for (const { factory } of layers) factory.stats();
  await flush();
  for (const layer of layers) layer.checkAtRest();
}

async function finishEverything(world: World) {
  do {
    for (const open of world.gates.splice(0)) open();
    await checkAtRest(world);
  } while (world.gates.length > 0);
}

/** Gives the names of what has happened in any run. */
async function check(plans: fc.Arbitrary<Record<string, Plan>>, step: ReturnType<typeof stepOn>) {
  const seen = new Set<string>();
  const property = fc.asyncProperty(
    plans,
    fc.infiniteStream(fc.constantFrom(false, false, false, false, true)),
    fc.array(fc.noBias(step), { maxLength: 70, size: 'max' }),
    async (plans, failures, steps) => {
      const world = new World(plans, unreliableTimers(), () => failures.next().value);
      const { layers } = world;
      for (const { name, layer, number, reactions } of steps) {
        // Promise reactions take no time, so none is left over when time moves.
        const movesTime = name === 'pass' || name === 'freeze';
        if (movesTime) await flush();
        actions[name][1](world, layers[layer], number);
        for (const each of layers) each.onTime();
        for (const each of layers) each.checkCap();
        if (reactions === Infinity || movesTime) await checkAtRest(world);
        else for (let left = reactions; left > 0; left--) await undefined;
      }
      await finishEverything(world);
      for (const layer of layers) layer.remove('drain', 0);
      await finishEverything(world);
      for (const layer of layers) layer.checkEvents();
      expect(world.faults).toEqual([]);
      await Promise.all(world.calls);
      expect(jest.getTimerCount()).toBe(0);
      for (const name of world.seen) seen.add(name);
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: runs(500) });
  return [...seen];
}

const on = (uses: number, plan: fc.Arbitrary<Plan>) =>
  fc.tuple(plan, fc.boolean()).map(([rest, catches]) => ({ ...rest, uses, catches }));

test('the cap, the queue, the events and inspect hold under any interleaving', async () => {
  const plans = fc.record({
    db: planWith(1, 2, 3),
    repo: on(0, planWith(2, Infinity)),
    cache: on(0, planWith(Infinity)),
  });
  const seen = await check(plans, stepOn([0, 0, 1, 1, 2]));
  const causes = [
    'max',
    'maxOpen',
    'idleMs',
    'maxAgeMs',
    'isAlive',
    'dependency',
    'delete',
    'clear',
  ];
  const errors = ['FULL', 'CLOSED', 'CLOSE_TIMEOUT', 'BUILD_TIMEOUT'].map(
    (it) => `ERR_MULTITON_${it}`,
  );
  const evictions = ['second eviction', 'evicted with dependents in 2 pools'];
  expect(seen).toEqual(
    expect.arrayContaining([...causes, ...errors, ...evictions, 'kept failure', 'aborted']),
  );
});

test('under a chain of dependents, a waiting build is served whenever something can go', async () => {
  const plans = fc.record({
    db: planWith(1, 1, 2),
    repo: on(0, planWith(Infinity, Infinity, 2)),
    cache: on(1, planWith(Infinity)),
    service: on(2, planWith(Infinity)),
    api: on(3, planWith(Infinity)),
  });
  // Few leases, so that builds are what keeps an instance from eviction.
  const weights = { call: 20, acquire: 1, withLease: 3, abort: 1, goOn: 30, goOnAll: 3, drain: 3 };
  const seen = await check(plans, stepOn([0, 0, 1, 2, 2, 3, 3, 4], weights));
  const expected = [
    'maxOpen',
    'caught',
    'ERR_MULTITON_CLOSE_TIMEOUT',
    'ERR_MULTITON_BUILD_TIMEOUT',
  ];
  expect(seen).toEqual(expect.arrayContaining(expected));
});
