// Reads tokens back, for copies, dumps and paths. tokens.ts has their layout.
import { Kind, RECORD } from './kinds.js';
import { ESCAPE, type Layout, type RecordLayout } from './tokens.js';
import { LargeToken } from './trie.js';

/** The end of a path: a step from an object of some kind or, without a parent, an argument. */
export interface PathNode {
  readonly parent?: PathNode;
  readonly kind?: Kind;
  readonly step: PropertyKey;
  /** The position of its first token. */
  readonly position: number;
}

/** Makes something of each value among tokens, from the inside out. */
export interface Visitor<Made> {
  /** A primitive, or an object that is compared by identity. Without this, each stands for itself. */
  leaf?(value: unknown, at: PathNode): Made;
  /** A plain object, with its values in the order of `layout.sorted`. */
  record(layout: RecordLayout, values: Made[], at: PathNode): Made;
  /** Any other kind, with its items, its one value or its bytes. */
  object(kind: Kind, content: Made[] | Made | Uint8Array, at: PathNode): Made;
}

const contentOf = (token: unknown): unknown => (LargeToken.is(token) ? token.content : token);

/** The first value among these tokens if that is a primitive, and otherwise some object. */
export function firstLeaf(tokens: unknown[]): unknown {
  return contentOf(tokens[tokens[0] === ESCAPE ? 1 : 0]);
}

/** What a visitor makes of each value that was read into these tokens. */
export function walk<Made>(tokens: unknown[], layout: Layout, visitor: Visitor<Made>): Made[] {
  let position = 0;
  let records = 0;

  function nextLeaf(): unknown {
    if (tokens[position] === ESCAPE) position++;
    return contentOf(tokens[position++]);
  }

  function next(at: PathNode): Made {
    const kind = tokens[position];
    if (!Kind.is(kind)) return visitor.leaf ? visitor.leaf(nextLeaf(), at) : (nextLeaf() as Made);
    position++;
    if (kind.form === 'scalar') return visitor.object(kind, next(at), at);
    const content = nextLeaf();
    if (kind.form === 'bytes') return visitor.object(kind, content as Uint8Array, at);
    const record = kind === RECORD ? layout[records++] : undefined;
    const count = record ? record.sorted.length : (content as number);
    const items = new Array<Made>(count);
    for (let index = 0; index < count; index++) {
      if (record && record.signature === undefined) nextLeaf();
      // Most values of a copy are primitives, which are their own tokens and need no path.
      if (typeof tokens[position] !== 'object' && visitor.leaf === undefined) {
        items[index] = tokens[position++] as Made;
      } else {
        const step = record ? record.sorted[index] : index;
        items[index] = next({ parent: at, kind, step, position });
      }
    }
    return record ? visitor.record(record, items, at) : visitor.object(kind, items, at);
  }

  const made: Made[] = [];
  while (position < tokens.length)
    made.push(next({ parent: undefined, kind: undefined, step: made.length, position }));
  return made;
}
