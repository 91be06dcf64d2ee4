import { refusal } from '../errors.js';
import { stepText } from '../key/faults.js';
import { RECORD } from '../key/kinds.js';
import { layoutOf, pathOf, read, walk } from '../key/read.js';
import { isObject } from '../runtime.js';
import type { Node } from './format.js';

/** Gives the node that stands for a pooled instance, or nothing for any other object. */
export type Refer = (object: object, path: string) => Node | undefined;

// Few enough to pass as the arguments of one call.
const CHUNK = 8192;

function toBase64(bytes: Uint8Array): string {
  let text = '';
  for (let start = 0; start < bytes.length; start += CHUNK) {
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(start, start + CHUNK));
  }
  return btoa(text);
}

function encodePrimitive(value: unknown): Node {
  if (value === undefined) return ['undefined'];
  if (typeof value === 'bigint') return ['bigint', String(value)];
  if (typeof value === 'number' && !Number.isFinite(value)) return ['number', String(value)];
  return value as Node;
}

function describe(value: unknown): string {
  if (typeof value !== 'object') return `a ${typeof value}`;
  const name: unknown = (Object.getPrototypeOf(value) as object | null)?.constructor?.name;
  const type = typeof name === 'string' && name ? name : 'Object';
  return `an instance of ${type} that is compared by identity, and is not, or no longer, in the pool of a registered factory`;
}

/**
 * The nodes for some values, written from their tokens so that equal values give equal nodes.
 * Paths start at `root` if it is given, and otherwise at `args[n]`.
 */
export function encode(values: unknown[], subject: string, refer: Refer, root?: string): Node[] {
  const reading = read(values, subject, 'Dump less, or data without cycles.', root);

  function refuse(path: string, what: string): never {
    const message = `${path} is ${what}. Only data, and pooled instances of registered factories, can be dumped.`;
    throw refusal('NOT_SERIALIZABLE', subject, message);
  }

  return walk<Node>(reading.tokens, layoutOf(reading), {
    atom(value, place) {
      if (!isObject(value) && typeof value !== 'symbol') return encodePrimitive(value);
      const path = pathOf(place, root);
      return (isObject(value) && refer(value, path)) || refuse(path, describe(value));
    },
    record({ sorted }, nodes, place) {
      const symbol = sorted.find((name) => typeof name === 'symbol');
      if (symbol) refuse(pathOf(place, root) + stepText(RECORD, symbol), 'keyed by a symbol');
      // `fromEntries` defines and never assigns, so `__proto__` stays a name.
      return Object.fromEntries(sorted.map((name, index) => [name, nodes[index]]));
    },
    object({ name, form }, content) {
      if (form === 'list') return [name, ...(content as Node[])];
      return [name, form === 'bytes' ? toBase64(content as Uint8Array) : (content as Node)];
    },
  });
}
