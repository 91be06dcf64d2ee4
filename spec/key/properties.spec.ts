import fc from 'fast-check';
import { multiton } from 'multiton';
import { areEqual, data, rewrite, SEED } from '../support/arbitraries';
import { captureWarnings, Thing } from '../support/helpers';

// Some of this data looks like shared state.
captureWarnings();

const symbol = fc.constantFrom(Symbol('s'), Symbol('s'), Symbol.for('s'));
const identity = fc.oneof(
  symbol,
  fc.constantFrom<unknown>(new Thing(), new Thing(), () => {}),
);
const argumentList = fc.array(data(identity, symbol), { maxLength: 3 });

function trimmed(args: unknown[]) {
  return args.slice(0, args.findLastIndex((value) => value !== undefined) + 1);
}
const areEqualLists = (left: unknown[], right: unknown[]) =>
  areEqual(trimmed(left), trimmed(right));

/** A list, the same written otherwise, and that with one leaf changed. */
const relatives = fc.tuple(argumentList, fc.nat(5)).map(([args, changed]) => {
  let leaf = 0;
  const same = rewrite(args, (value) => value) as unknown[];
  const near = rewrite(args, (value) => (leaf++ === changed ? 1 : value)) as unknown[];
  return [args, [...same, undefined], near];
});
const lists = fc.array(relatives, { minLength: 1, maxLength: 5 }).map((groups) => groups.flat());

test('two argument lists share an instance exactly when they are equal', () => {
  const property = fc.property(lists, (all) => {
    const thing = multiton(Thing);
    const instances = all.map((args) => thing(...args));
    all.forEach((left, row) => {
      const sharing = instances.map((instance) => instance === instances[row]);
      expect(sharing).toEqual(all.map((right) => areEqualLists(left, right)));
      expect(areEqualLists(instances[row].args, left)).toBe(true);
    });
  });
  fc.assert(property, { seed: SEED, numRuns: 500 });
});

test('calls, delete and clear agree with a model', () => {
  const kind = fc.constantFrom('call', 'call', 'call', 'call', 'delete', 'delete', 'clear');
  const steps = fc.array(fc.tuple(kind, fc.nat()), { maxLength: 60, size: 'max' });
  // Short lists over few values share many prefixes, which makes the index split and merge.
  const dense = fc.array(fc.array(fc.constantFrom(undefined, 0, 1), { maxLength: 4 }), {
    minLength: 12,
  });
  const property = fc.property(fc.oneof(lists, dense), steps, (all, sequence) => {
    const thing = multiton(Thing);
    const everBuilt = new Set<Thing>();
    let model: { args: unknown[]; instance: Thing }[] = [];
    const modelled = (args: unknown[]) => model.find((entry) => areEqualLists(entry.args, args));

    for (const [step, choice] of sequence) {
      const args = all[choice % all.length];
      const known = modelled(args);
      if (step === 'clear') {
        thing.clear();
        model = [];
      } else if (step === 'delete') {
        expect(thing.delete(...args)).toBe(known !== undefined);
        model = model.filter((entry) => entry !== known);
      } else {
        const instance = thing(...args);
        expect(known ? instance === known.instance : !everBuilt.has(instance)).toBe(true);
        if (!known) model.push({ args, instance });
        everBuilt.add(instance);
      }
      expect(thing.size).toBe(model.length);
      expect(all.every((other) => thing.peek(...other) === modelled(other)?.instance)).toBe(true);
    }
  });
  fc.assert(property, { seed: SEED, numRuns: 200 });
});
