import { multiton } from 'multiton';
import { expectRefusal, nested, runScript, Thing } from '../support/helpers';

const thing = multiton(Thing);
afterEach(thing.clear);

test('a cycle is refused with its path and the ways out', () => {
  const child: any = { password: 'hunter2' };
  child.parent = { child };
  const { message } = expectRefusal(() => thing(child), 'CYCLE', 'args[0].parent.child ');
  expect(message).toMatch(/multiton\(Thing\).*byRef.*key/);
  expect(message).not.toContain('hunter2');
  expect(thing.size).toBe(0);
});

test('a path goes through every container, and shows no key of a Map', () => {
  const map = new Map<unknown, unknown>();
  map.set('hunter2', { 'odd name': [0, { [Symbol('tag')]: new Set([map]) }] });
  const path = 'args[1].values()[0]["odd name"][1][Symbol(tag)][0] ';
  expectRefusal(() => thing.has('a', map), 'CYCLE', path);
  map.clear();
  expectRefusal(() => thing.delete(map.set(map, 1)), 'CYCLE', 'args[0].keys()[0] ');
});

test('a cycle is still a cycle when it runs into another limit first', () => {
  const wide: any = { a: new Array(400_000) };
  wide.z = wide;
  expectRefusal(() => thing(wide), 'CYCLE', 'args[0].z ');
});

test('256 levels pass, and 257 do not', () => {
  expect(thing(nested(256))).toBe(thing(nested(256)));
  expectRefusal(() => thing(nested(257)), 'LIMIT', '256 levels', RangeError);
  expectRefusal(() => thing(nested(256, [])), 'LIMIT', '256 levels', RangeError);
});

test('1,000,000 values pass, and one more does not', () => {
  expect(thing.has(new Array(999_999))).toBe(false);
  expectRefusal(() => thing(new Array(999_999), 1), 'LIMIT', 'values in args[1]', RangeError);
  expectRefusal(() => thing(new Array(999_998), { a: 1 }), 'LIMIT', 'values', RangeError);
});

test('64 MiB pass, and one more byte does not', () => {
  const half = new Uint8Array(32 * 1024 * 1024);
  expect(thing.has(half, half)).toBe(false);
  expectRefusal(() => thing(half, [half, new Uint8Array(1)]), 'LIMIT', '64 MiB', RangeError);
});

test('hostile shapes are refused within a 256 MB heap', () => {
  expect(runScript('limits.mjs', '--max-old-space-size=256')).toEqual({
    cycle: 'ERR_MULTITON_CYCLE',
    deep: 'ERR_MULTITON_LIMIT',
    doubledArrays: 'ERR_MULTITON_LIMIT',
    doubledObjects: 'ERR_MULTITON_LIMIT',
    sparse: 'ERR_MULTITON_LIMIT',
    repeatedBytes: 'ERR_MULTITON_LIMIT',
  });
});
