import stableStringify from 'fast-json-stable-stringify';
import { createError } from '../base/errors.js';
import { currentBinding, type Binding } from '../protocol/protocol.js';
import {
  decodeArguments,
  encode,
  MAX_ARGUMENTS,
  VERSION,
  type Document,
  type InstanceNode,
  type ReferenceOf,
} from './format.js';
import type { Registered, Registry } from './registration.js';

// Keeps a message readable when instances hold each other in a long chain.
const LONGEST_PATH = 200;
const PIECE = 2 ** 20;

/** A pooled instance that the dump holds. */
interface DumpedInstance {
  readonly instance: object;
  readonly registered: Registered;
  readonly binding: Binding;
  readonly args: unknown[];
  /** Where it was first met. */
  readonly path: string;
  /** The one node for every mention of it. Its index is filled in when the order is known. */
  readonly reference: ['instance', number];
  /** The instances among its arguments. */
  readonly dependencies: DumpedInstance[];
  readonly node: InstanceNode;
}

function findInstance(
  registry: Registry,
  instance: object,
  path: string,
): DumpedInstance | undefined {
  for (const registered of registry.values()) {
    const binding = currentBinding(registered.own);
    const args = binding.pool.argsOf(instance);
    if (!args) continue;
    return {
      instance,
      registered,
      binding,
      args,
      path: path.length > LONGEST_PATH ? `${path.slice(0, LONGEST_PATH)}...` : path,
      reference: ['instance', -1],
      dependencies: [],
      node: { name: registered.name, args: [] },
    };
  }
}

function subjectFor({ binding, path }: DumpedInstance): string {
  return `dump of ${binding.recipe.subject} at ${path}`;
}

/** Puts each instance after those it needs. A loop, since a chain may be longer than the stack. */
function inBuildOrder(all: Iterable<DumpedInstance>): DumpedInstance[] {
  const ordered: DumpedInstance[] = [];
  const isPlaced = ({ reference }: DumpedInstance): boolean => reference[1] >= 0;
  const entered = new Set<DumpedInstance>();
  for (const first of all) {
    const stack = [first];
    for (let dumped; (dumped = stack.at(-1));) {
      if (isPlaced(dumped)) {
        stack.pop();
      } else if (entered.has(dumped)) {
        dumped.reference[1] = ordered.push(dumped) - 1;
      } else {
        entered.add(dumped);
        for (const dependency of dumped.dependencies.toReversed()) {
          if (entered.has(dependency) && !isPlaced(dependency)) {
            const message = 'args lead back to the instance, a cycle. Leave them as they were.';
            throw createError('CYCLE', subjectFor(dumped), message);
          }
          stack.push(dependency);
        }
      }
    }
  }
  return ordered;
}

/** A user's key sees the caller's own objects: they may have changed, or may not survive a dump. */
function assertArgumentsLeadBack(dumped: DumpedInstance, instances: object[]): void {
  const { pool, recipe } = dumped.binding;
  if (!recipe.key) return;
  const loaded = decodeArguments(dumped.node.args, dumped.path, instances);
  if (pool.peek(recipe, loaded) !== dumped.instance) {
    const message =
      'args no longer lead to the instance. Leave them unedited, and keep the key independent of their identity and property order.';
    throw createError('NOT_SERIALIZABLE', subjectFor(dumped), message);
  }
}

/** Read in the wrong encoding, two names could otherwise become one, and so share an instance. */
function toAscii(json: string): string {
  const escape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  let ascii = '';
  // In pieces, since V8 ends the process if one `replace` has too many matches.
  for (let start = 0; start < json.length; start += PIECE) {
    ascii += json.slice(start, start + PIECE).replace(/[\x7f-\uffff]/g, escape);
  }
  return ascii;
}

function textOf(document: Document): string {
  try {
    return toAscii(stableStringify(document));
  } catch (cause) {
    // The document is plain data of limited depth, so only its length can fail.
    const message = 'the text would be longer than a string can be. Dump less at a time.';
    throw Object.assign(createError('LIMIT', 'dump', message, RangeError), { cause });
  }
}

/** The text for a value, with each pooled instance in it written once. */
export function dump(registry: Registry, value: unknown): string {
  const all = new Map<object, DumpedInstance>();
  const referFrom =
    (prefix: string, dependencies?: DumpedInstance[]): ReferenceOf =>
    (object, path) => {
      const dumped = all.get(object) ?? findInstance(registry, object, prefix + path);
      if (!dumped) return undefined;
      all.set(object, dumped);
      dependencies?.push(dumped);
      return dumped.reference;
    };

  const [root] = encode([value], 'dump', referFrom(''), 'value');
  // The map grows while it is iterated, until every instance that can be reached is in it.
  for (const dumped of all.values()) {
    const { node, registered } = dumped;
    const subject = subjectFor(dumped);
    const prefix = `${dumped.path} > `;
    if (dumped.args.length > MAX_ARGUMENTS) {
      const message = `more than ${MAX_ARGUMENTS} arguments. Pass them as one array.`;
      throw createError('LIMIT', subject, message, RangeError);
    }
    node.args = encode(dumped.args, subject, referFrom(prefix, dumped.dependencies));
    if (registered.save) {
      [node.state] = encode(
        [registered.save(dumped.instance)],
        subject,
        referFrom(prefix),
        'state',
      );
    }
  }

  const ordered = inBuildOrder(all.values());
  const instances = ordered.map(({ instance }) => instance);
  for (const dumped of ordered) assertArgumentsLeadBack(dumped, instances);
  const document: Document = {
    multiton: VERSION,
    instances: ordered.map(({ node }) => node),
    value: root,
  };
  return textOf(document);
}
