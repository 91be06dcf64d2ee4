import { refusal } from '../errors.js';
import { layoutOf } from '../key/copy.js';
import { Kind, RECORD } from '../key/kinds.js';
import { stepText } from '../key/path.js';
import { read } from '../key/reading.js';
import type { Shape } from '../key/shapes.js';
import { isObject } from '../values.js';
import type { Node } from './format.js';

/** Gives the node that stands for a pooled instance, or nothing for any other object. */
export type Refer = (object: object, path: string) => Node | undefined;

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
  const { tokens, lastRecord } = read(values, subject, 'Dump less, or data without cycles.', root);
  const shapes = layoutOf(lastRecord).values();
  let position = 0;

  const refuse = (path: string, what: string): Error =>
    refusal(
      'NOT_SERIALIZABLE',
      subject,
      `${path} is ${what}. Only data, and pooled instances of registered factories, can be dumped.`,
    );

  function nextRecord({ sorted, signature }: Shape, path: string): Node {
    // Without a prototype, `__proto__` is a name like any other.
    const node = Object.create(null) as Record<string, Node>;
    for (const name of sorted) {
      if (signature === undefined) position++;
      const place = path + stepText(RECORD, name);
      if (typeof name === 'symbol') throw refuse(place, 'keyed by a symbol');
      node[name] = next(place);
    }
    return node;
  }

  function nextOfKind(kind: Kind, path: string): Node {
    const content = tokens[position++];
    switch (kind.form) {
      case 'record':
        return nextRecord(shapes.next().value!, path);
      case 'list': {
        const length = content as number;
        return [kind.name, ...Array.from({ length }, (_, at) => next(path + stepText(kind, at)))];
      }
      case 'scalar':
        return [kind.name, encodePrimitive(content)];
      case 'bytes':
        return [kind.name, btoa(content as string)];
    }
  }

  function next(path: string): Node {
    const token = tokens[position++];
    if (token instanceof Kind) return nextOfKind(token, path);
    if (!isObject(token) && typeof token !== 'symbol') return encodePrimitive(token);
    const reference = isObject(token) && refer(token, path);
    if (!reference) throw refuse(path, describe(token));
    return reference;
  }

  return values.map((_, index) => next(root ?? `args[${index}]`));
}
