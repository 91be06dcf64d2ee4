// Which objects are data, and so are compared by value. Both entry points ask this file.
import { hidesContents, sourceOf, tagOf } from '../base/runtime.js';

/** Each type of data, by the name of its global constructor. The views of bytes come last. */
export const DATA_TYPES: readonly string[] = [
  'Object',
  'Array',
  'Map',
  'Set',
  'Date',
  'RegExp',
  'URL',
  'URLSearchParams',
  'ArrayBuffer',
  'Buffer',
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
];

/** Looked up at each use: fake timers replace `Date`, and not every runtime has every type. */
export const globals = globalThis as unknown as Record<
  string,
  { new (content: unknown): object; prototype: object } | undefined
>;

/** The name of the built-in class, of any realm or implementation, whose prototype this is. */
function builtInName(prototype: object): unknown {
  const own = (name: PropertyKey): unknown =>
    Object.getOwnPropertyDescriptor(prototype, name)?.value;
  const owner = own('constructor') as ObjectConstructor | undefined;
  if (typeof owner !== 'function' || owner.prototype !== prototype) return;
  // The URL classes are often written in JavaScript. Each tags itself, and a subclass does not.
  const tag = own(Symbol.toStringTag);
  if (tag === owner.name && /^URL/.test(tag) && own('toString') && globals[tag]) return tag;
  // Only a built-in has this source text, so a user's class named `Map` cannot pass for one.
  return /^function (\w+)\(\) {\s+\[native code]/.exec(sourceOf(owner))?.[1];
}

/** The type of data that an object is, if any. An instance of a subclass is not data. */
export function dataTypeOf(value: object): string | undefined {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (!prototype) return tagOf(value) === 'Module' ? undefined : 'Object';
  // Fastify's `request.params` has a prototype with no properties and no prototype.
  const isEmpty = () =>
    !Object.getPrototypeOf(prototype) &&
    !Reflect.ownKeys(prototype).length &&
    !hidesContents(prototype);
  if (prototype === Object.prototype || isEmpty()) return 'Object';
  if (prototype === Array.prototype) return 'Array';
  // Vue 2 gives an array a prototype that wraps some methods, and leaves its class as it is.
  if (Array.isArray(value) && !Object.hasOwn(prototype, 'constructor')) {
    const Class = prototype.constructor as ArrayConstructor | undefined;
    const isArray =
      Class === Array || (Class?.prototype && builtInName(Class.prototype) === 'Array');
    return isArray ? 'Array' : undefined;
  }
  const builtIn = builtInName(prototype);
  return DATA_TYPES.find((name) => name === builtIn || globals[name]?.prototype === prototype);
}

/** What a `Date` is compared by. */
export const timeOf = (date: Date): number => date.getTime();

/** What `read` gives, or `undefined` for an object that has only the prototype of its type. */
export function contentOf(read: (value: never) => unknown, value: object): unknown {
  try {
    return read(value as never);
  } catch (error) {
    // By name, since the error comes from the realm of the value.
    if ((error as Error).name !== 'TypeError') throw error;
  }
}
