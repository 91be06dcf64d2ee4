import { runInNewContext } from 'node:vm';
import { nested, withHidden } from './helpers';

/** Makers of by-value data. Each gives a value that is equal to its own, and to no other's. */
export const distinctData: Record<string, () => unknown> = {
  undefined: () => undefined,
  null: () => null,
  false: () => false,
  zero: () => 0,
  'empty string': () => '',
  '7': () => 7,
  '7n': () => 7n,
  '-7n': () => -7n,
  "'7'": () => '7',
  NaN: () => NaN,
  "'NaN'": () => 'NaN',
  Infinity: () => Infinity,
  '-Infinity': () => -Infinity,
  'lone surrogate': () => '\ud800',
  '[]': () => [],
  '[[]]': () => [[]],
  '[null]': () => [null],
  '[undefined]': () => [undefined],
  '[undefined, undefined]': () => [undefined, undefined],
  '[NaN]': () => [NaN],
  '[Infinity]': () => [Infinity],
  '[1]': () => [1],
  '[1, 2]': () => [1, 2],
  '[2, 1]': () => [2, 1],
  '[[1], 2]': () => [[1], 2],
  '[[1, 2]]': () => [[1, 2]],
  "['a', 1]": () => ['a', 1],
  '{}': () => ({}),
  '{ a: undefined }': () => ({ a: undefined }),
  '{ a: 1 }': () => ({ a: 1 }),
  '{ b: 1 }': () => ({ b: 1 }),
  '{ a: {}, b: 1 }': () => ({ a: {}, b: 1 }),
  '{ a: { b: 1 } }': () => ({ a: { b: 1 } }),
  'array-like': () => ({ 0: 1, length: 1 }),
  'own __proto__': () => JSON.parse('{ "__proto__": { "a": 1 } }'),
  'own constructor': () => ({ constructor: { prototype: 1 } }),
  'own toJSON': () => ({ toJSON: 1 }),
  'hidden password': () => withHidden({ a: 1 }, 'password', 'x'),
  'other hidden password': () => withHidden({ a: 1 }, 'password', 'y'),
  'many names': () => Object.fromEntries([...'qwertyuiopasdfghjklz'].map((name) => [name, 1])),
  'two names': () => ({ a: 1, b: 1 }),
  'two names, the same first one': () => ({ a: 1, c: 1 }),
  'one name that looks like two': () => ({ 'a","b': 1 }),
  'empty name': () => ({ '': 1 }),
  'long name': () => ({ a: { b: 1 }, ['n'.repeat(2000)]: 2 }),
  'other long name': () => ({ a: { b: 1 }, ['n'.repeat(2001)]: 2 }),
  'deepest allowed': () => nested(250),
  'Set()': () => new Set(),
  'Set(1)': () => new Set([1]),
  'Set(2)': () => new Set([2]),
  'Set(1, 2)': () => new Set([1, 2]),
  'Set(2, 1)': () => new Set([2, 1]),
  'Set of equal objects': () => new Set([{}, {}]),
  'Map()': () => new Map(),
  'Map(1 => 2)': () => new Map([[1, 2]]),
  "Map('a' => 1)": () => new Map([['a', 1]]),
  'Map with an object key': () => new Map([[{ a: 1 }, 1]]),
  'Date(0)': () => new Date(0),
  'Date(7)': () => new Date(7),
  'invalid Date': () => new Date(NaN),
  'Date as text': () => new Date(0).toJSON(),
  '/a/': () => /a/,
  '/a/i': () => /a/i,
  '/a\\/i/': () => /a\/i/,
  'RegExp with a line break': () => new RegExp(String.fromCharCode(97, 10)),
  "'/a/'": () => '/a/',
  URL: () => new URL('https://example.com/a'),
  'other URL': () => new URL('https://example.com/b'),
  'URL as text': () => 'https://example.com/a',
  URLSearchParams: () => new URLSearchParams('a=1&b=2'),
  'reordered URLSearchParams': () => new URLSearchParams('b=2&a=1'),
  Buffer: () => Buffer.from([1, 255]),
  'long Buffer': () => Buffer.alloc(20_000, 'abc'),
  'long Buffer with another end': () => Buffer.alloc(20_000, 'abc').fill(0, 19_999),
  Uint8Array: () => new Uint8Array([1, 255]),
  'other Uint8Array': () => new Uint8Array([1, 254]),
  Int8Array: () => new Int8Array([1, -1]),
  Uint16Array: () => new Uint16Array(new Uint8Array([1, 255]).buffer),
  Float64Array: () => new Float64Array([0.5]),
  BigInt64Array: () => new BigInt64Array([-1n]),
  DataView: () => new DataView(new Uint8Array([1, 255]).buffer),
  ArrayBuffer: () => new Uint8Array([1, 255]).buffer,
  'empty ArrayBuffer': () => new ArrayBuffer(0),
  'looks like a tag': () => ['undefined'],
  'looks like a reference': () => ['instance', 0],
  'looks like a Date': () => ['Date', 0],
  'looks like a dump': () => ({ multiton: 1, instances: [], value: ['instance', 0] }),
};

const symbols = [Symbol('same'), Symbol('same'), Symbol.for('same'), Symbol('other')];
const bySymbols = (order: number[]) => Object.fromEntries(order.map((at) => [symbols[at], at]));
const shared = { a: 1 };
const letters = [...'qwertyuiopasdfghjklz'].map((name) => [name, name]);

/** Pairs that are written differently, and are equal. */
export const equalPairs: Record<string, [unknown, unknown]> = {
  'signed zeros': [{ a: 0 }, { a: -0 }],
  'property order': [
    { a: 1, b: { c: 2, d: [3] } },
    { b: { d: [3], c: 2 }, a: 1 },
  ],
  'order of many properties': [Object.fromEntries(letters), Object.fromEntries(letters.reverse())],
  'order of long names': [
    { a: 1, ['n'.repeat(2000)]: 2 },
    { ['n'.repeat(2000)]: 2, a: 1 },
  ],
  'no prototype': [{ a: 1 }, Object.assign(Object.create(null), { a: 1 })],
  'an empty prototype': [{ a: 1 }, Object.assign(Object.create(Object.create(null)), { a: 1 })],
  enumerability: [{ a: 1 }, withHidden({}, 'a', 1)],
  'a getter': [{ a: 1 }, Object.defineProperty({}, 'a', { get: () => 1 })],
  'a frozen object': [{ a: 1 }, Object.freeze({ a: 1 })],
  'a proxy': [{ a: [1] }, new Proxy({ a: new Proxy([1], {}) }, {})],
  'an array with a prototype of its own': [
    [1],
    Object.setPrototypeOf([1], Object.create(Array.prototype)),
  ],
  'such an array from another realm': [
    [1],
    runInNewContext('Object.setPrototypeOf([1], Object.create(Array.prototype))'),
  ],
  'a hole': [[undefined, 1], Object.assign([], { 1: 1 })],
  'an object reached twice': [
    [shared, shared],
    [{ a: 1 }, { a: 1 }],
  ],
  'bytes in view': [new Uint8Array([2]), new Uint8Array([1, 2, 3]).subarray(1, 2)],
  'a structured clone': [
    { a: [new Date(1)], b: new Map([[1, new Set([2])]]) },
    structuredClone({ a: [new Date(1)], b: new Map([[1, new Set([2])]]) }),
  ],
  'another realm': [
    { a: [/a/g, new Date(1), new Map(), new Set(), new Int16Array(2), new ArrayBuffer(1)] },
    runInNewContext(
      '({ a: [/a/g, new Date(1), new Map(), new Set(), new Int16Array(2), new ArrayBuffer(1)] })',
    ),
  ],
};

/** Equal, but not serializable. */
export const reorderedSymbols = [bySymbols([0, 1, 2, 3]), bySymbols([3, 2, 1, 0])];

/** An instance of a user's class that has a name and a tag, and perhaps a `toString`. */
function tagged(name: string, tag: string, methods: object = { toString: () => 'same' }) {
  const Class = Object.defineProperty(class {}, 'name', { value: name });
  Object.assign(Class.prototype, { [Symbol.toStringTag]: tag, ...methods });
  return new Class();
}

/** Makers of values that are compared by identity, though each result looks like the last. */
export const identityValues: Record<string, () => unknown> = {
  closure: () => () => 'token',
  'function with no prototype': () => Object.setPrototypeOf(() => 'token', null),
  'function with the prototype of data': () => Object.setPrototypeOf(() => 1, Object.prototype),
  'function with the prototype of an array': () => Object.setPrototypeOf(() => 1, Array.prototype),
  'array with the prototype of another class': () => Object.setPrototypeOf([], Object.create({})),
  symbol: () => Symbol('same'),
  'class instance': () => new (class Config {})(),
  'inheriting object': () => Object.create(shared),
  'object that inherits from a bare one': () =>
    Object.create(Object.assign(Object.create(null), shared)),
  'object that inherits a symbol': () =>
    Object.create(withHidden(Object.create(null), symbols[0], 1)),
  'object that inherits from an empty literal': () => Object.create({}),
  'object that inherits from a Proxy': () => Object.create(new Proxy(Object.create(null), {})),
  'object that borrows a constructor': () => Object.create({ constructor: Object }),
  'Map subclass': () => new (class extends Map {})(),
  'Array subclass': () => new (class extends Array {})(),
  'Date subclass': () => new (class extends Date {})(0),
  'URL subclass': () => new (class extends URL {})('https://example.com'),
  'Uint8Array subclass': () => new (class extends Uint8Array {})(1),
  'class that is named Map': () => new (class Map {})(),
  'class that is named Object': () => new (class Object {})(),
  'class that is tagged URL': () => tagged('URLBuilder', 'URL'),
  'class that is named and tagged URL, and has no text': () => tagged('URL', 'URL', {}),
  'class that is named and tagged RegExp': () => tagged('RegExp', 'RegExp'),
  'only the prototype of a Date': () => Object.create(Date.prototype),
  'only the prototype of a Map': () => Object.create(Map.prototype),
  'only the prototype of an Array': () => Object.create(Array.prototype),
  'only the prototype of a RegExp': () => Object.create(RegExp.prototype),
  'only the prototype of a URL': () => Object.create(URL.prototype),
  'only the prototype of an ArrayBuffer': () => Object.create(ArrayBuffer.prototype),
  'proxy of a Set': () => new Proxy(new Set(), {}),
  'boxed number': () => Object(1),
  error: () => new Error('same'),
  promise: () => Promise.resolve(),
  WeakMap: () => new WeakMap(),
  SharedArrayBuffer: () => new SharedArrayBuffer(1),
  'view of shared memory': () => new Uint8Array(new SharedArrayBuffer(1)),
  'module namespace': () => withHidden(Object.create(null), Symbol.toStringTag, 'Module'),
};
