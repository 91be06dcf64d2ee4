// The meaning of equal: two values are equal exactly when the tokens that they are parsed into are.
//
// | Value                                     | Tokens                                           |
// | ----------------------------------------- | ------------------------------------------------ |
// | primitive, or object compared by identity | itself                                           |
// | long string                               | ESCAPE, a large token                            |
// | data that goes by identity for now        | ESCAPE, itself                                   |
// | record with a signature                   | kind, signature, then the values by sorted name  |
// | record without one                        | kind, count, then each sorted name and its value |
// | list                                      | kind, count, then each item                      |
// | scalar                                    | kind, then its content as a value                |
// | bytes                                     | kind, a large token                              |
//
// parse.ts writes tokens in this way, and walk.ts is their only reader.
import { isObject } from '../base/runtime.js';
import { Kind } from './kinds.js';
import type { Name, Shape } from './shapes.js';
import { LargeToken } from './trie.js';

/** Precedes a token that must not be found as a plain argument. No caller can get hold of it. */
export const ESCAPE = {};

/** Whether a property is non-enumerable. */
export const isHidden = (source: object, name: Name): boolean =>
  !Object.prototype.propertyIsEnumerable.call(source, name);

/** A record or a list that the parser has entered. Linked, since that costs a hit less than arrays. */
export interface Visit {
  readonly source: object;
  /** The position of its first token. */
  readonly position: number;
  readonly parent: Visit | undefined;
  /** The one that was entered before it. */
  readonly previous: Visit | undefined;
  /** Its names, if it is a record. */
  shape: Shape | undefined;
}

/** What a copy of a record needs beside its tokens. An ordinary record shares its cached shape. */
export interface RecordLayout extends Shape {
  readonly hasNoPrototype?: boolean;
  readonly hidden?: Set<Name>;
}

/** The layout of each record among some tokens, in their order. */
export type Layout = RecordLayout[];

const NO_RECORDS: Layout = [];

function recordLayout(source: object, shape: Shape): RecordLayout {
  // An empty prototype counts as none: a copy that shared it would see what it gains later.
  const hasNoPrototype = !(Object.getPrototypeOf(source) as object | null)?.constructor;
  if (!hasNoPrototype && Object.keys(source).length === shape.key.length) return shape;
  const hidden = new Set(shape.key.filter((name) => isHidden(source, name)));
  return { ...shape, hasNoPrototype, hidden };
}

/**
 * The tokens of one call. Each property is read once, and copies are made from the tokens, so not
 * even a getter can give an instance other data than its key holds.
 */
export interface ParsedKey {
  /** Large tokens are views of the caller's bytes, so store only what `storableTokens` gives. */
  readonly tokens: unknown[];
  lastVisit: Visit | undefined;
  values: number;
  bytes: number;
  /** The values of the hidden properties through which a cycle was found to close. */
  cyclic: Set<unknown> | undefined;
}

/** Tokens that no later edit by the caller can change. */
export function storableTokens({ tokens, bytes }: ParsedKey): unknown[] {
  if (bytes === 0) return tokens.slice();
  return tokens.map((token) =>
    LargeToken.is(token) ? new LargeToken(token.content.slice()) : token,
  );
}

/** The layout of the records in a key. */
export function layoutOf({ lastVisit }: ParsedKey): Layout {
  const layout: Layout = [];
  for (let visit = lastVisit; visit; visit = visit.previous) {
    if (visit.shape) layout.push(recordLayout(visit.source, visit.shape));
  }
  // A grown array has spare room, which an entry would keep.
  return layout.length > 0 ? layout.reverse().slice() : NO_RECORDS;
}

/** Whether a token is a user's object or function, which is compared by identity. */
export function isReference(token: unknown): token is object {
  return isObject(token) && token !== ESCAPE && !Kind.is(token) && !LargeToken.is(token);
}
