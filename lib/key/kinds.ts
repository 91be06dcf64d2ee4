import { tagOf } from '../values.js';
import { marked } from './by-ref.js';
import { textToBuffer } from './bytes.js';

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
    /** A new object with this content. Bytes come as a string. */
    readonly make: (content: never) => object,
  ) {}
}

// Looked up at each use: fake timers replace `Date`, and not every runtime has every one of them.
const globals = globalThis as unknown as Record<
  string,
  { new (content: unknown): object; prototype: object } | undefined
>;

const scalar = (name: string, read: Kind['read']): Kind =>
  new Kind(name, 'scalar', read, (content) => new globals[name]!(content));

const view = (name: string, make = (buffer: ArrayBuffer) => new globals[name]!(buffer)): Kind =>
  new Kind(
    name,
    'bytes',
    ({ buffer, byteOffset, byteLength }: ArrayBufferView) =>
      tagOf(buffer) === 'ArrayBuffer' ? new Uint8Array(buffer, byteOffset, byteLength) : undefined,
    (text: string) => make(textToBuffer(text)),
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

const same = (value: object): object => value;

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
    textToBuffer,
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

const kindByPrototype = new WeakMap<object, Kind | null>();

/** The kind whose prototype this is, in this realm or another. A subclass has none. */
function kindWithPrototype(prototype: object): Kind | null {
  const owner: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  // Only a built-in has this source text, so a user's class named `Map` cannot pass for one.
  const builtIn =
    typeof owner === 'function' &&
    owner.prototype === prototype &&
    /^function (\w+)\(\) {\s+\[native code]\s+}$/.exec(Function.prototype.toString.call(owner));
  const name = builtIn && builtIn[1];
  return (
    KINDS.find((kind) => kind.name === name || globals[kind.name]?.prototype === prototype) ?? null
  );
}

/** The kind of an object, or `null` if it is compared by identity. */
export function kindOf(value: object): Kind | null {
  const prototype = Object.getPrototypeOf(value) as object | null;
  let kind: Kind | null | undefined = RECORD;
  if (prototype === null) {
    if (tagOf(value) === 'Module') return null;
  } else if (prototype !== Object.prototype) {
    kind = kindByPrototype.get(prototype);
    if (kind === undefined) kindByPrototype.set(prototype, (kind = kindWithPrototype(prototype)));
  }
  return kind === null || marked.has(value) ? null : kind;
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
