import fc from 'fast-check';
import { multiton, serializer } from 'multiton';
import { SEED } from '../support/arbitraries';
import { Thing } from '../support/helpers';

const long = (end: string) => 'k'.repeat(17_000) + end;

test('bytes and long strings are told apart by any unit, in any company', () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'b'), maxLength: 3 });
  const forms: ((text: string) => unknown[])[] = [
    (it) => [long(it)],
    (it) => [it + long('!')],
    (it) => [Buffer.from(it)],
    (it) => [new Uint8Array(Buffer.from(it))],
    (it) => [new URL(`https://example.com/${long(it)}`)],
    (it) => [{ [long(it)]: 1 }],
    // As many tokens as the others, so that they meet in one tree.
    (it) => [it.slice(0, 1), it.slice(1)],
    (it) => ['first', Buffer.from(it)],
    (it) => ['first', 'second', it],
  ];
  const steps = fc.array(fc.tuple(fc.nat(forms.length - 1), text, fc.nat(3)), {
    maxLength: 40,
    size: 'max',
  });
  const property = fc.property(steps, (all) => {
    const thing = multiton(Thing);
    const model = new Map<string, Thing>();
    for (const [form, content, choice] of all) {
      const name = `${form} ${content}`;
      expect(thing.peek(...forms[form](content)) === model.get(name)).toBe(true);
      if (choice > 0) model.set(name, thing(...forms[form](content)));
      else expect(thing.delete(...forms[form](content))).toBe(model.delete(name));
    }
    expect(new Set(model.values()).size).toBe(thing.size);
  });
  fc.assert(property, { seed: SEED, numRuns: 200 });
});

test('bytes are compared also where other keys have made every position a branch', () => {
  const thing = multiton(Thing);
  [
    ['a', 1],
    ['a', 2],
  ].forEach((args) => thing(...args));
  const stored = thing(Buffer.from('one'));
  thing(long('a'));
  expect(thing(Buffer.from('two'))).not.toBe(stored);
  expect(thing(Buffer.from('one'))).toBe(stored);
});

test('numbers do not find the bytes that they spell', () => {
  const thing = multiton(Thing);
  const stored = [
    [1, 1],
    [2, 1],
    [1, 2],
  ].map((bytes) => thing(Buffer.from(bytes)));
  expect(stored).not.toContain(thing('a', 1));
});

test('a certificate that is edited in place gives a new instance, and the first keeps its bytes', () => {
  const thing = multiton(Thing);
  const ca = Buffer.alloc(165_000, 'a');
  const first = thing({ ssl: { ca } });
  first.args[0].ssl.ca.fill(0);
  ca[100_000]++;
  expect(thing({ ssl: { ca } })).not.toBe(first);
  ca[100_000]--;
  expect(thing({ ssl: { ca } })).toBe(first);
  expect(thing.argsOf(first)![0].ssl.ca.equals(ca)).toBe(true);
});

test('a long string is passed on, and dumped, as it is', () => {
  const thing = multiton(Thing);
  const { dump, load } = serializer({ thing });
  const instance = thing(long('a'), { [long('b')]: long('c') });
  expect(instance.args).toEqual([long('a'), { [long('b')]: long('c') }]);
  expect(load(dump(instance))).toBe(instance);
});

test('more arguments than the tree has bits for are all compared', () => {
  const thing = multiton(Thing);
  const lists = Array.from({ length: 71 }, (_, at) =>
    Array.from({ length: 70 }, (_, index) => +(index === at)),
  );
  const instances = lists.map((args) => thing(...args));
  expect(lists.every((args, index) => thing(...args) === instances[index])).toBe(true);
  expect([
    thing.size,
    lists.some((args) => thing.has(...args.with(69, 2)) || thing.has(...args.with(32, 2))),
  ]).toEqual([71, false]);
});

test('bytes are compared in a runtime without Buffer', () => {
  const thing = multiton(Thing);
  const { Buffer } = globalThis;
  Object.assign(globalThis, { Buffer: undefined });
  const instances = [[1, 2], [1, 2], [1, 3], [1]].map((bytes) => thing(new Uint8Array(bytes)));
  Object.assign(globalThis, { Buffer });
  expect(instances.map((instance) => instances.indexOf(instance))).toEqual([0, 0, 2, 3]);
});
