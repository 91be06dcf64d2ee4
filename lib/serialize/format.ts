// Values as the nodes of a dump, and back. The two directions mirror each other.
import { createError } from '../base/errors.js';
import { KeyError, MAX_DEPTH, stepText } from '../key/key-error.js';
import { KINDS, RECORD, type Kind } from '../key/kinds.js';
import { tokenize } from '../key/parse.js';
import { pathOf } from '../key/paths.js';
import { layoutOf } from '../key/tokens.js';
import { walk } from '../key/walk.js';
import { isObject } from '../base/runtime.js';

/** The version that `dump` writes. docs/serialization.md describes it. */
export const VERSION = 1;

/** The most arguments of one instance. A call spreads them, so more could overflow the stack. */
export const MAX_ARGUMENTS = 65_535;

/**
 * A value in a dump. Every array is a tag and its content, the user's own arrays too, so no data
 * can pass for a tag.
 */
export type Node = null | boolean | number | string | Node[] | { [name: string]: Node };

/** A pooled instance. Its `args` refer only to instances that stand before it. */
export interface InstanceNode {
  name: string;
  args: Node[];
  state?: Node;
}

/** A whole dump. */
export interface Document {
  multiton: number;
  instances: InstanceNode[];
  value: Node;
}

/** Gives the node that stands for a pooled instance, or nothing for any other object. */
export type ReferenceOf = (object: object, path: string) => Node | undefined;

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
export function encode(
  values: unknown[],
  subject: string,
  refer: ReferenceOf,
  root?: string,
): Node[] {
  const parsed = tokenize(values, subject, 'Dump less, or data without cycles.', root);

  function refuse(path: string, what: string): never {
    const message = `${path} is ${what}. Only data, and pooled instances of registered factories, can be dumped.`;
    throw createError('NOT_SERIALIZABLE', subject, message);
  }

  return walk<Node>(parsed.tokens, layoutOf(parsed), {
    leaf(value, at) {
      if (!isObject(value) && typeof value !== 'symbol') return encodePrimitive(value);
      const path = pathOf(at, root);
      return (isObject(value) && refer(value, path)) || refuse(path, describe(value));
    },
    record({ sorted }, nodes, at) {
      const symbol = sorted.find((name) => typeof name === 'symbol');
      if (symbol) refuse(pathOf(at, root) + stepText(RECORD, symbol), 'keyed by a symbol');
      // `fromEntries` defines and never assigns, so `__proto__` stays a name.
      return Object.fromEntries(sorted.map((name, index) => [name, nodes[index]]));
    },
    object({ name, form }, content) {
      if (form === 'list') return [name, ...(content as Node[])];
      return [name, form === 'bytes' ? toBase64(content as Uint8Array) : (content as Node)];
    },
  });
}

/** What to do about a text that is too large to load. */
export const TOO_LARGE = 'dump() never writes this: make the dump again.';

/** The error for a text that is JSON, but not a dump. */
export function badDump(path: string, problem: string): Error {
  return createError('BAD_DUMP', 'load', `${path} ${problem}. Pass the text as dump() wrote it.`);
}

function decodeRecord(
  node: Record<string, Node>,
  decodeChild: (child: Node, step: string) => unknown,
): object {
  // Sorted, so that the order in the text cannot matter. `fromEntries` defines and never assigns,
  // so `__proto__` stays a name.
  const names = Object.keys(node).sort();
  return Object.fromEntries(
    names.map((name) => [name, decodeChild(node[name], stepText(RECORD, name))]),
  );
}

function fromBase64(base64: string): Uint8Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

function makeLeaf(kind: Kind, content: unknown, path: string): object {
  if (typeof content === (kind.name === 'Date' ? 'number' : 'string')) {
    try {
      return kind.make((kind.form === 'bytes' ? fromBase64(content as string) : content) as never);
    } catch {
      // Not passed on, because the runtime's message may quote the content.
    }
  }
  throw badDump(path, `is not a valid ${kind.name} in this runtime`);
}

function decodePrimitive([tag, content, ...extra]: Node[], path: string): unknown {
  if (extra.length === 0) {
    const text = typeof content === 'string' ? content : '';
    if (tag === 'undefined' && content === undefined) return undefined;
    if (tag === 'number' && /^(NaN|-?Infinity)$/.test(text)) return Number(text);
    if (tag === 'bigint' && /^-?\d+$/.test(text)) return BigInt(text);
  }
  const isKnown = tag === 'undefined' || tag === 'number' || tag === 'bigint';
  throw badDump(path, isKnown ? `is not a valid ${tag}` : 'does not start with a known tag');
}

/** The value for a node, which may be any JSON. It can refer to `instances` and to no others. */
export function decode(root: Node, rootPath: string, instances: readonly unknown[]): unknown {
  function decodeNode(node: Node, path: string, depth: number): unknown {
    if (typeof node !== 'object' || node === null) return node;
    // This only guards the stack. The exact limits are applied to the decoded value.
    if (depth > 2 * MAX_DEPTH) {
      throw new KeyError('depth').prependStep(rootPath).toError('load', TOO_LARGE);
    }
    const decodeChild = (child: Node, step: string) => decodeNode(child, path + step, depth + 1);
    if (!Array.isArray(node)) return decodeRecord(node, decodeChild);

    const [tag, ...content] = node;
    if (tag === 'instance') {
      const [index] = content;
      if (content.length === 1 && typeof index === 'number' && instances[index] !== undefined) {
        return instances[index];
      }
      throw badDump(path, 'refers to no instance that stands before it');
    }

    const kind = KINDS.find(({ name, form }) => name === tag && form !== 'record');
    if (!kind) return decodePrimitive(node, path);
    if (kind.form === 'list') {
      if (kind.name === 'Map' && content.length % 2) throw badDump(path, 'has a key with no value');
      const items = content.map((item, index) => decodeChild(item, stepText(kind, index)));
      return kind.make(items as never);
    }
    return makeLeaf(kind, content.length === 1 ? decodeChild(content[0], '') : undefined, path);
  }

  return decodeNode(root, rootPath, 1);
}

/** The argument list for the `args` of the instance at `path`. */
export function decodeArguments(
  args: Node[],
  path: string,
  instances: readonly unknown[],
): unknown[] {
  return args.map((node, index) => decode(node, `${path}.args[${index}]`, instances));
}
