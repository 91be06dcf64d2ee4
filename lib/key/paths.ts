// Where a value stands in a key, for errors and warnings.
import { isObject } from '../base/runtime.js';
import { stepText } from './key-error.js';
import { ESCAPE, layoutOf, type ParsedKey, type Visit } from './tokens.js';
import { walk, type PathNode } from './walk.js';

/** A path as text. It starts at `root` if that is given, and otherwise at `args[n]`. */
export function pathOf({ parent, kind, step }: PathNode, root?: string): string {
  return parent ? pathOf(parent, root) + stepText(kind!, step) : (root ?? `args[${String(step)}]`);
}

/** A value among tokens that is compared by identity. */
export interface Reference extends PathNode {
  readonly value: object;
  /** Whether it would pass for data, as an empty Proxy does. */
  readonly looksLikeData: boolean;
}

/** The values of a key that are compared by identity, each with the position of its own token. */
export function referencesOf(parsed: ParsedKey): Reference[] {
  const references: Reference[] = [];
  walk(parsed.tokens, layoutOf(parsed), {
    leaf(value, at) {
      if (!isObject(value)) return;
      const looksLikeData = parsed.tokens[at.position] === ESCAPE;
      references.push({
        ...at,
        position: at.position + Number(looksLikeData),
        value,
        looksLikeData,
      });
    },
    record() {},
    object() {},
  });
  return references;
}

/** The path to a record or a list that the parser has entered. */
export function pathTo(parsed: ParsedKey, { position }: Visit): string {
  let path = '';
  const find = (_kind: unknown, _content: unknown, at: PathNode): void => {
    if (at.position === position) path = pathOf(at);
  };
  walk(parsed.tokens, layoutOf(parsed), { record: find, object: find });
  return path;
}
