import fc from 'fast-check';

export const SEED = 20261221;

// Few distinct leaves, so that independently drawn values are often equal or nearly so.
const primitive = fc.constantFrom(
  undefined,
  null,
  true,
  0,
  -0,
  1,
  2,
  NaN,
  Infinity,
  1n,
  '1',
  '',
  'Array',
  'instance',
  'undefined',
);
const name = fc.constantFrom('a', 'b', '0', '__proto__', 'toJSON', 'multiton');
const bytes = fc
  .array(fc.constantFrom(0, 200), { maxLength: 2 })
  .map((list) => new Uint8Array(list));

const leafObject = fc.oneof(
  fc.constantFrom(0, 1, NaN).map((time) => new Date(time)),
  fc
    .tuple(fc.constantFrom('a', '/'), fc.constantFrom('', 'i'))
    .map((parts) => new RegExp(...parts)),
  fc.constantFrom('a', 'b').map((path) => new URL(path, 'https://example.com')),
  fc.constantFrom('', 'a=1').map((query) => new URLSearchParams(query)),
  bytes,
  bytes.map((list) => Buffer.from(list)),
  bytes.map((list) => new Int16Array(list)),
  bytes.map((list) => new Float64Array(list)),
  bytes.map((list) => new DataView(list.buffer)),
  bytes.map((list) => list.buffer),
);

/** Data of every by-value kind, with `extra` among its leaves and `names` among its names. */
export function data(extra: fc.Arbitrary<unknown>, names: fc.Arbitrary<PropertyKey> = name) {
  const few = { maxLength: 3 };
  return fc.letrec<{ value: unknown }>((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      primitive,
      extra,
      leafObject,
      fc.array(tie('value'), few),
      fc.array(tie('value'), few).map((items) => new Set(items)),
      fc.array(fc.tuple(tie('value'), tie('value')), few).map((pairs) => new Map(pairs)),
      fc
        .tuple(
          fc.boolean(),
          fc.array(fc.tuple(fc.oneof(name, names), tie('value'), fc.boolean()), few),
        )
        .map(([isBare, properties]) => {
          const record = isBare ? Object.create(null) : {};
          for (const [key, value, enumerable] of properties) {
            Object.defineProperty(record, key, { value, enumerable, configurable: true });
          }
          return record;
        }),
    ),
  })).value;
}

const isRecord = (value: any) => [null, Object.prototype].includes(Object.getPrototypeOf(value));

/** A copy with the properties in reverse order, and each leaf passed through `replace`. */
export function rewrite(value: any, replace: (leaf: any) => unknown): unknown {
  const again = (child: unknown) => rewrite(child, replace);
  if (typeof value !== 'object' || value === null) return replace(value);
  if (Array.isArray(value)) return value.map(again);
  if (value instanceof Set) return new Set([...value].map(again));
  if (value instanceof Map) return new Map([...value].map(([k, v]) => [again(k), again(v)]));
  if (!isRecord(value)) return replace(value);
  return Object.fromEntries(
    Reflect.ownKeys(value)
      .reverse()
      .map((key) => [key, again(value[key])]),
  );
}

/** The key rule, written the slow and obvious way, with nothing from the library. */
export function areEqual(left: any, right: any): boolean {
  if (left === right || Object.is(left, right)) return true;
  if (typeof left !== 'object' || typeof right !== 'object' || !left || !right) return false;
  if (isRecord(left) && isRecord(right)) {
    const keys = Reflect.ownKeys(left);
    return (
      keys.length === Reflect.ownKeys(right).length &&
      keys.every((key) => Object.hasOwn(right, key) && areEqual(left[key], right[key]))
    );
  }
  if (Object.getPrototypeOf(left) !== Object.getPrototypeOf(right)) return false;
  if (Array.isArray(left)) {
    return left.length === right.length && left.every((item, at) => areEqual(item, right[at]));
  }
  if (left instanceof Map || left instanceof Set) return areEqual([...left], [...right]);
  if (left instanceof Date) return Object.is(left.getTime(), right.getTime());
  if ([RegExp, URL, URLSearchParams].some((Type) => left instanceof Type)) {
    return String(left) === String(right);
  }
  const bytesOf = (view: any) => Buffer.from(view.buffer ?? view, view.byteOffset, view.byteLength);
  return 'byteLength' in left && bytesOf(left).equals(bytesOf(right));
}
