// Both entries get the same calls. lite gives the same answer, or a coded refusal.
import { types } from 'node:util';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import * as main from 'multiton';
import * as lite from 'multiton/lite';
import { reactive } from 'vue';
import { data, rewrite, SEED } from '../support/arbitraries';
import { distinctData, equalPairs, identityValues } from '../support/awkward';
import { captureWarnings, deferred, flush } from '../support/helpers';
import { runs } from '../support/runs';

const Vue2 = require('vue2/dist/vue.runtime.common.prod.js');
captureWarnings();

const identities = Object.values(identityValues).map((make) => make());
const dates = [
  ...[0, 0, 1, NaN, NaN].map((time) => new Date(time)),
  ...runInNewContext('[new Date(1), new Date(NaN)]'),
  ...[() => 1, () => 'text', () => undefined, null].map((getTime) =>
    Object.assign(new Date(5), { getTime }),
  ),
  new (class extends Date {})(1),
  Object.create(Date.prototype),
  new Proxy(new Date(1), {}),
  main.byRef(new Date(1)),
];
const awkward = fc.constantFrom(
  ...Object.values(distinctData).map((make) => make()),
  ...Object.values(equalPairs).flat(),
  ...identities,
  main.byRef({}),
  new Proxy({}, {}),
  reactive({}),
  reactive({ a: [1] }),
  Vue2.observable({ list: [1, 2] }).list,
);
const plain = fc.anything({
  maxDepth: 2,
  maxKeys: 2,
  key: fc.constantFrom('a', 'b', '__proto__'),
  values: [fc.constantFrom(undefined, 0, -0, NaN, 'a')],
  withNullPrototype: true,
});
const value = fc.oneof(
  plain,
  plain.map((it) => rewrite(it, (leaf) => leaf)),
  awkward,
  fc.constantFrom(...dates),
  data(awkward, fc.constantFrom(Symbol('name'), 'c')),
);

const step = fc.record({
  verb: fc.constantFrom(
    ...(['instance', 'instance', 'instance', 'create', 'has', 'peek', 'delete', 'clear'] as const),
    ...(['finish', 'finish', 'fail'] as const),
  ),
  index: fc.nat(),
  outcome: fc.constantFrom(
    'object',
    'object',
    'pending',
    'pending',
    'throw',
    'primitive',
    'recurse',
  ),
});

/** A value as it can be observed: by identity where the caller made it, and otherwise in full. */
function describeCopy(copy: any, originals: Map<unknown, number>): unknown {
  if (Object(copy) !== copy) return copy;
  if (originals.has(copy)) return `original ${originals.get(copy)}`;
  return [
    Array.isArray(copy),
    types.isDate(copy) && copy.getTime(),
    Object.getPrototypeOf(copy) === null,
    Object.entries(Object.getOwnPropertyDescriptors(copy)).map(([name, { value, ...flags }]) => [
      name,
      flags,
      describeCopy(value, originals),
    ]),
  ];
}

function reachable(roots: unknown[]) {
  const found = new Set<any>(roots);
  for (const it of found) {
    if (Object(it) === it && typeof it !== 'function' && !ArrayBuffer.isView(it)) {
      for (const name of Reflect.ownKeys(it)) found.add(it[name]);
    }
  }
  return new Map([...found].map((it, index) => [it, index]));
}

/** A factory, and a log of all that can be seen of it. */
function observed({ multiton }: any, hasKey: boolean, originals: Map<unknown, number>) {
  const log: unknown[] = [];
  const pending: { finish(): void; fail(): void }[] = [];
  let outcome = '';
  let builds = 0;
  const factory = multiton(
    (...args: unknown[]): unknown => {
      const instance = { id: ++builds };
      log.push(describeCopy(args, originals));
      if (outcome === 'throw') throw new Error('thrown');
      if (outcome === 'primitive') return 1;
      if (outcome === 'recurse') {
        outcome = 'object';
        log.push(factory.has(...args), factory.size);
        return factory(...args);
      }
      if (outcome !== 'pending') return instance;
      const { promise, resolve, reject } = deferred();
      pending.push({ finish: () => resolve(instance), fail: () => reject(new Error('rejected')) });
      return promise;
    },
    { key: hasKey ? (first: unknown) => first : undefined },
  );

  async function perform({ verb, index, outcome: next }: any, args: unknown[]) {
    outcome = next;
    const failed = (error: any) => log.push(error.code ?? error.message);
    try {
      const result =
        verb === 'finish' || verb === 'fail'
          ? pending[index % pending.length]?.[verb as 'finish']()
          : factory[verb](...args);
      if (result instanceof Promise) result.then((instance) => log.push(instance), failed);
      log.push(result instanceof Promise ? 'a promise' : result);
    } catch (error) {
      failed(error);
    }
    await flush();
    log.push(factory.size, [...factory]);
  }
  return { factory, log, perform };
}

test('lite answers as the main entry does, or refuses', async () => {
  const counts = { answered: 0, refused: 0 };
  const lists = fc.array(fc.array(value, { maxLength: 2 }), { minLength: 1, maxLength: 4 });
  const steps = fc.array(step, { maxLength: 20, size: 'max' });
  await fc.assert(
    fc.asyncProperty(lists, steps, fc.boolean(), async (lists, steps, hasKey) => {
      const originals = reachable(lists.flat());
      const [small, full] = [lite, main].map((entry) => observed(entry, hasKey, originals));
      for (const step of steps) {
        const args = lists[step.index % lists.length];
        try {
          small.factory.has(...args);
        } catch (error: any) {
          expect(error.code).toMatch(/^ERR_MULTITON_/);
          expect(() => small.factory(...args)).toThrow("import from 'multiton'");
          counts.refused++;
          continue;
        }
        await Promise.all([small, full].map(({ perform }) => perform(step, args)));
        counts.answered++;
      }
      expect(small.log).toEqual(full.log);
    }),
    { seed: SEED, numRuns: runs(600) },
  );
  expect(Math.min(counts.answered, counts.refused)).toBeGreaterThan(500);
});

test('lite refuses no Date, and gives each the instance and the copy that the main entry does', () => {
  const [small, full] = [lite, main].map((entry) => {
    const { factory, log } = observed(entry, false, reachable(dates));
    return [dates.flatMap((date) => [factory(date), factory({ date }), factory(date, 1)]), log];
  });
  expect(small).toEqual(full);
});

test('both agree on many short keys that come and go', () => {
  const token = fc.constantFrom<unknown>(undefined, null, 0, NaN, 'a', [], ['a'], { a: undefined });
  const verbs = fc.constantFrom('instance', 'instance', 'delete', 'peek');
  const calls = fc.array(fc.tuple(verbs, fc.array(token, { maxLength: 3 })), {
    maxLength: 150,
    size: 'max',
  });
  const answersOf = ({ multiton }: any, steps: [string, unknown[]][]) => {
    let builds = 0;
    const factory = multiton(() => ({ id: ++builds }));
    return [steps.map(([verb, args]) => factory[verb](...args)), [...factory]];
  };
  fc.assert(
    fc.property(calls, (steps) => expect(answersOf(lite, steps)).toEqual(answersOf(main, steps))),
    { seed: SEED, numRuns: runs(200) },
  );
});
