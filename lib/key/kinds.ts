import { tagOf } from '../base/runtime.js';
import { DATA_TYPES, dataTypeOf, globals, timeOf } from './data-types.js';

/**
 * A kind of object that is compared by value. Comparing, copying and serializing all work from
 * the table below. Users never hold a kind, so one can mark the start of an object among tokens.
 */
export class Kind {
  readonly #isKind = true;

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

  /** Unlike `instanceof`, this runs no trap of a token that is a Proxy, and may be revoked. */
  static is(token: unknown): token is Kind {
    return typeof token === 'object' && token !== null && #isKind in token;
  }
}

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
    (set: Set<unknown>) => Array.from(set),
    (items: unknown[]) => new Set(items),
  ),
  scalar('Date', timeOf),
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
  ...DATA_TYPES.slice(DATA_TYPES.indexOf('DataView')).map((name) => view(name)),
];

const kindByPrototype = new WeakMap<object, Kind | null>();

/** The kind of an object, or `null` if it is not data. */
export function kindOf(value: object): Kind | null {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype) return RECORD;
  if (prototype === null) return dataTypeOf(value) ? RECORD : null;
  let kind = kindByPrototype.get(prototype);
  if (kind === undefined) {
    const type = dataTypeOf(value);
    kind = KINDS.find(({ name }) => name === type) ?? null;
    // Only the prototype of a class settles it: an empty one can be filled, and an array can share
    // one with other objects.
    if (Object.hasOwn(prototype, 'constructor')) kindByPrototype.set(prototype, kind);
  }
  return kind;
}
