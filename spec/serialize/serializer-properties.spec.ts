import fc from 'fast-check';
import { areEqual, data, rewrite, SEED } from '../support/arbitraries';
import { world } from '../support/cards';
import { captureWarnings } from '../support/helpers';

// Some of this data looks like shared state.
captureWarnings();

type World = ReturnType<typeof world>;

/** A call that each world makes on its own factory. */
class Call {
  constructor(readonly args: unknown[]) {}
}

const callWith = (leaf: fc.Arbitrary<unknown>) =>
  fc.array(data(leaf), { maxLength: 3 }).map((args) => new Call(args));
const graph = data(callWith(callWith(fc.oneof(fc.double(), fc.bigInt(), fc.string()))));

function realize(value: unknown, place: World): unknown {
  return rewrite(value, (leaf) =>
    leaf instanceof Call ? place.thing(...leaf.args.map((arg) => realize(arg, place))) : leaf,
  );
}

test('a dump loaded in fresh factories gives what the original calls would', () => {
  const property = fc.property(fc.array(graph, { maxLength: 4 }), (value) => {
    const [here, there] = [world(), world()];
    const text = here.dump(realize(value, here));
    const loaded = there.load(text);
    const built = there.size();
    expect(areEqual(loaded, realize(value, there))).toBe(true);
    expect(there.size()).toBeLessThanOrEqual(here.size());
    expect(built).toBe(JSON.parse(text).instances.length);
    expect(there.dump(loaded)).toBe(text);
  });
  fc.assert(property, { seed: SEED, numRuns: 1000 });
});

const PIECES = ['', '[', ']', '{', '}', ',', '"', '0', '-1', '1e999', 'null', '[]', '{}', '\\'];
const NODES = [
  null,
  0,
  -1,
  1.5,
  '',
  'instance',
  'Map',
  'Date',
  'URL',
  '__proto__',
  'table',
  [],
  {},
];
const POLLUTION = '{"__proto__":{"polluted":1},"constructor":{"prototype":{"polluted":1}}}';

function replaceNode(text: string, at: number, replacement: unknown) {
  let count = 0;
  const document = JSON.parse(text, (_, node) => (count++, node));
  let index = 0;
  return JSON.stringify(document, (_, node) => (index++ === at % count ? replacement : node));
}

const damage = fc.oneof(
  fc.nat().map((at) => (text: string) => text.slice(0, at % text.length)),
  fc
    .tuple(fc.nat(), fc.nat(4), fc.constantFrom(...PIECES))
    .map(([at, length, piece]) => (text: string) => {
      const start = at % text.length;
      return text.slice(0, start) + piece + text.slice(start + length);
    }),
  fc
    .tuple(fc.nat(), fc.oneof(fc.constantFrom(...NODES, JSON.parse(POLLUTION)), fc.jsonValue()))
    .map((change) => (text: string) => replaceNode(text, ...change)),
);

test('a damaged dump gives a value, or a coded error with nothing built', () => {
  const prototypes = [Object, Array, Function, Map, Set].map(({ prototype }) => prototype);
  const snapshot = () =>
    prototypes.flatMap((it) =>
      Reflect.ownKeys(it).map((name) => [name, Object.getOwnPropertyDescriptor(it, name)]),
    );
  const before = snapshot();
  const outcomes = new Set<string>();
  const property = fc.property(graph, damage, (value, harm) => {
    const [here, there] = [world(), world()];
    here.table().kept = realize(value, here);
    const text = harm(here.dump([here.table(), here.card(1, 'hearts')]));
    try {
      there.load(text);
      outcomes.add('value');
    } catch (error: any) {
      outcomes.add(error.code);
      expect([error.code, there.size()]).toEqual([expect.stringMatching(/^ERR_MULTITON_/), 0]);
    }
  });
  fc.assert(property, { seed: SEED, numRuns: 4000 });
  expect(snapshot()).toEqual(before);
  expect([...outcomes]).toEqual(
    expect.arrayContaining(['value', 'ERR_MULTITON_BAD_JSON', 'ERR_MULTITON_BAD_DUMP']),
  );
});
