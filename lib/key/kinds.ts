import { createError } from '../errors.js';
import { marked } from '../protocol.js';
import { hidesContents, isObject, tagOf } from '../runtime.js';

/**
 * A kind of object that is compared by value. Comparing, copying and serializing all work from
 * the table below. Users never hold a kind, so one can mark the start of an object among tokens.
 */
export class Kind {
  constructor(
    /** The name of its global constructor, and its tag in a dump. */
    readonly name: string,
    /** What `read` gives: the object itself, an array of values, a primitive, or a `Uint8Array`. */
    readonly form: 'record' | 'list' | 'scalar' | 'bytes',
    /** The content of an object, or `undefined` if it is to be compared by identity after all. */
    readonly read: (value: never) => unknown,
    /** A new object with this content. */
    readonly make: (content: never) => object,
  ) {}
}

// Looked up at each use: fake timers replace `Date`, and not every runtime has every one of them.
const globals = globalThis as unknown as Record<
  string,
  { new (content: unknown): object; prototype: object } | undefined
>;

const same = (value: object): object => value;
const copyBytes = (bytes: Uint8Array): ArrayBuffer => bytes.slice().buffer;

const scalar = (name: string, read: Kind['read']): Kind =>
  new Kind(name, 'scalar', read, (content) => new globals[name]!(content));

const view = (name: string, make = (buffer: ArrayBuffer) => new globals[name]!(buffer)): Kind =>
  new Kind(
    name,
    'bytes',
    ({ buffer, byteOffset, byteLength }: ArrayBufferView) =>
      tagOf(buffer) === 'ArrayBuffer' ? new Uint8Array(buffer, byteOffset, byteLength) : undefined,
    (bytes: Uint8Array) => make(copyBytes(bytes)),
  );

function flattenMap(map: Map<unknown, unknown>): unknown[] {
  const items: unknown[] = [];
  map.forEach((value, key) => items.push(key, value));
  return items;
}

function makeMap(items: unknown[]): object {
  const map = new Map();
  for (let index = 0; index < items.length; index += 2) map.set(items[index], items[index + 1]);
  return map;
}

function makeRegExp(text: string): object {
  const [, source, flags] = /^\/(.*)\/(\w*)$/s.exec(text)!;
  return new RegExp(source, flags);
}

/** The kind of plain objects. */
export const RECORD: Kind = new Kind('Object', 'record', same, same);

/** Every kind that is compared by value. */
export const KINDS: readonly Kind[] = [
  RECORD,
  new Kind('Array', 'list', (array) => (Array.isArray(array) ? array : undefined), same),
  new Kind('Map', 'list', flattenMap, makeMap),
  new Kind(
    'Set',
    'list',
    (set: Set<unknown>) => [...set],
    (items: unknown[]) => new Set(items),
  ),
  scalar('Date', (date: Date) => date.getTime()),
  new Kind('RegExp', 'scalar', String, makeRegExp),
  scalar('URL', String),
  scalar('URLSearchParams', String),
  new Kind(
    'ArrayBuffer',
    'bytes',
    (buffer: ArrayBuffer) => new Uint8Array(buffer, 0, buffer.byteLength),
    copyBytes,
  ),
  view('Buffer', (buffer) => Buffer.from(buffer)),
  ...[
    'DataView',
    'Int8Array',
    'Uint8Array',
    'Uint8ClampedArray',
    'Int16Array',
    'Uint16Array',
    'Int32Array',
    'Uint32Array',
    'Float16Array',
    'Float32Array',
    'Float64Array',
    'BigInt64Array',
    'BigUint64Array',
  ].map((name) => view(name)),
];

/** The name of the built-in class, of any realm or implementation, whose prototype this is. */
function builtInName(prototype: object): unknown {
  const own = (name: PropertyKey): unknown =>
    Object.getOwnPropertyDescriptor(prototype, name)?.value;
  const owner = own('constructor');
  if (typeof owner !== 'function' || owner.prototype !== prototype) return;
  // The URL classes are often written in JavaScript. Each tags itself, and a subclass does not.
  const tag = own(Symbol.toStringTag);
  if (tag === owner.name && /^URL/.test(owner.name) && own('toString') && globals[tag]) return tag;
  // Only a built-in has this source text, so a user's class named `Map` cannot pass for one.
  const source = Function.prototype.toString.call(owner);
  return /^function (\w+)\(\) {\s+\[native code]\s+}$/.exec(source)?.[1];
}

const kindByPrototype = new WeakMap<object, Kind | null>();

/** The kind of an object, or `null` if it has none. An instance of a subclass has none. */
export function kindOf(value: object): Kind | null {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype) return RECORD;
  if (prototype === null) return tagOf(value) === 'Module' ? null : RECORD;
  let kind = kindByPrototype.get(prototype);
  if (kind === undefined) {
    const isRoot = Object.getPrototypeOf(prototype) === null;
    // Fastify's `request.params` is made like this.
    if (isRoot && Reflect.ownKeys(prototype).length === 0) {
      return hidesContents(prototype) ? null : RECORD;
    }
    const builtIn = builtInName(prototype);
    const isIts = ({ name }: Kind) => name === builtIn || globals[name]?.prototype === prototype;
    kind = KINDS.find(isIts) ?? null;
    // Whether a root is empty can change, so it is looked at each time.
    if (kind || !isRoot) kindByPrototype.set(prototype, kind);
  }
  return kind;
}

/** What `kind.read` gives, or `undefined` for an object that has only the prototype of its kind. */
export function contentOf(kind: Kind, value: object): unknown {
  try {
    return kind.read(value as never);
  } catch (error) {
    // By name, since the error comes from the realm of the value.
    if ((error as Error).name !== 'TypeError') throw error;
  }
}

/**
 * Marks an object for good: every factory then compares it by identity and passes it as it is.
 * Use it for a `Map` that serves as a store, a spy's array, or a large or cyclic object.
 *
 * @example
 * const store = byRef(new Map());
 * cache(store) === cache(store); // true, whatever the store holds by then
 */
export function byRef<Value extends object>(value: Value): Value {
  if (!isObject(value)) {
    throw createError(
      'INVALID_ARGUMENT',
      'byRef',
      'expected an object. Pass a primitive as it is.',
    );
  }
  marked.add(value);
  return value;
}
