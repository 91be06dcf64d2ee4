import { refusal } from '../errors.js';
import { KINDS, RECORD, type Kind } from '../key/kinds.js';
import { Fault, MAX_DEPTH, stepText } from '../key/faults.js';
import type { Node } from './format.js';

/** What to do about a text that is too large to load. */
export const TOO_LARGE = 'dump() never writes this: make the dump again.';

/** The error for a text that is JSON, but not a dump. */
export function badDump(path: string, fault: string): Error {
  return refusal('BAD_DUMP', 'load', `${path} ${fault}. Pass the text as dump() wrote it.`);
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
      throw new Fault('depth').through(rootPath).toError('load', TOO_LARGE);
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
