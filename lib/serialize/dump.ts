import stableStringify from 'fast-json-stable-stringify';
import { refusal } from '../errors.js';
import { current, type Binding } from '../protocol.js';
import {
  decodeArguments,
  encode,
  MAX_ARGUMENTS,
  VERSION,
  type Document,
  type InstanceNode,
  type Refer,
} from './format.js';
import type { Registered, Registry } from './registration.js';

// Keeps a message readable when instances hold each other in a long chain.
const LONGEST_PATH = 200;

/** A pooled instance that the dump holds. */
interface Found {
  readonly instance: object;
  readonly registered: Registered;
  readonly binding: Binding;
  readonly args: unknown[];
  /** Where it was first met. */
  readonly path: string;
  /** The one node for every mention of it. Its index is filled in when the order is known. */
  readonly reference: ['instance', number];
  /** The instances among its arguments. */
  readonly needs: Found[];
  readonly node: InstanceNode;
}

function locate(registry: Registry, instance: object, path: string): Found | undefined {
  for (const registered of registry.values()) {
    const binding = current(registered.own);
    const args = binding.pool.argsOf(instance);
    if (!args) continue;
    return {
      instance,
      registered,
      binding,
      args,
      path: path.length > LONGEST_PATH ? `${path.slice(0, LONGEST_PATH)}...` : path,
      reference: ['instance', -1],
      needs: [],
      node: { name: registered.name, args: [] },
    };
  }
}

function subjectFor({ binding, path }: Found): string {
  return `dump of ${binding.recipe.subject} at ${path}`;
}

/** Puts each instance after those it needs. A loop, since a chain may be longer than the stack. */
function inBuildOrder(all: Iterable<Found>): Found[] {
  const ordered: Found[] = [];
  const isPlaced = ({ reference }: Found): boolean => reference[1] >= 0;
  const entered = new Set<Found>();
  for (const first of all) {
    const stack = [first];
    for (let found; (found = stack.at(-1));) {
      if (isPlaced(found)) {
        stack.pop();
      } else if (entered.has(found)) {
        found.reference[1] = ordered.push(found) - 1;
      } else {
        entered.add(found);
        for (const needed of found.needs.toReversed()) {
          if (entered.has(needed) && !isPlaced(needed)) {
            const message = 'args lead back to the instance, a cycle. Leave them as they were.';
            throw refusal('CYCLE', subjectFor(found), message);
          }
          stack.push(needed);
        }
      }
    }
  }
  return ordered;
}

/** A user's key sees the caller's own objects: they may have changed, or may not survive a dump. */
function assertArgumentsLeadBack(found: Found, instances: object[]): void {
  const { pool, recipe } = found.binding;
  if (!recipe.key) return;
  const loaded = decodeArguments(found.node.args, found.path, instances);
  if (pool.peek(recipe, loaded) !== found.instance) {
    const message =
      'args no longer lead to the instance. Leave them unedited, and keep the key independent of their identity and property order.';
    throw refusal('NOT_SERIALIZABLE', subjectFor(found), message);
  }
}

/** Read in the wrong encoding, two names could otherwise become one, and so share an instance. */
function toAscii(json: string): string {
  const escape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return json.replace(/[\x7f-\uffff]/g, escape);
}

/** The text for a value, with each pooled instance in it written once. */
export function dump(registry: Registry, value: unknown): string {
  const all = new Map<object, Found>();
  const referFrom =
    (prefix: string, needs?: Found[]): Refer =>
    (object, path) => {
      const found = all.get(object) ?? locate(registry, object, prefix + path);
      if (!found) return undefined;
      all.set(object, found);
      needs?.push(found);
      return found.reference;
    };

  const [root] = encode([value], 'dump', referFrom(''), 'value');
  // The map grows while it is iterated, until every instance that can be reached is in it.
  for (const found of all.values()) {
    const { node, registered } = found;
    const subject = subjectFor(found);
    const prefix = `${found.path} > `;
    if (found.args.length > MAX_ARGUMENTS) {
      const message = `more than ${MAX_ARGUMENTS} arguments. Pass them as one array.`;
      throw refusal('LIMIT', subject, message, RangeError);
    }
    node.args = encode(found.args, subject, referFrom(prefix, found.needs));
    if (registered.save) {
      [node.state] = encode([registered.save(found.instance)], subject, referFrom(prefix), 'state');
    }
  }

  const ordered = inBuildOrder(all.values());
  const instances = ordered.map(({ instance }) => instance);
  for (const found of ordered) assertArgumentsLeadBack(found, instances);
  const document: Document = {
    multiton: VERSION,
    instances: ordered.map(({ node }) => node),
    value: root,
  };
  return toAscii(stableStringify(document));
}
