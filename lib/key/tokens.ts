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
// `tokenize` writes this layout, and `walk` is its only reader.
import { marked, shared, type Recipe } from '../protocol/protocol.js';
import { hidesContents, isObject } from '../base/runtime.js';
import { trimArguments } from './arguments.js';
import { KeyError, MAX_BYTES, MAX_DEPTH, MAX_VALUES, stepText } from './key-error.js';
import { contentOf, Kind, kindOf, RECORD } from './kinds.js';
import { shapeOf, type Name, type Shape } from './shapes.js';
import { LargeToken } from './trie.js';

const ESCAPE = {};
const LONGEST_HASHED = 16_383;
const ADVICE = 'Pass it through byRef(), or give a key option that leaves it out.';

const isHidden = (source: object, name: Name): boolean =>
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

// Values are counted before they are visited, so a huge sparse array is refused at once.
function reserve(parsed: ParsedKey, count: number, depth: number): KeyError | undefined {
  parsed.values += count;
  if (parsed.values > MAX_VALUES) return new KeyError('values');
  if (depth > MAX_DEPTH) return new KeyError('depth');
}

function addLeaf(tokens: unknown[], value: unknown): undefined {
  if (typeof value === 'string' && value.length > LONGEST_HASHED)
    tokens.push(ESCAPE, new LargeToken(value));
  else tokens.push(value);
}

function addValue(
  parsed: ParsedKey,
  value: unknown,
  parent: Visit | undefined,
): KeyError | undefined {
  return typeof value === 'object' && value !== null
    ? addObject(parsed, value, parent)
    : addLeaf(parsed.tokens, value);
}

function addObject(
  parsed: ParsedKey,
  source: object,
  parent: Visit | undefined,
): KeyError | undefined {
  const { tokens } = parsed;
  const kind = marked.has(source) ? null : kindOf(source);
  if (kind === null) return void tokens.push(source);
  if (shared.router?.isMarked(source)) return void tokens.push(ESCAPE, source);
  let depth = 1;
  for (let outer = parent; outer !== undefined; outer = outer.parent, depth++) {
    if (outer.source === source) return new KeyError('cycle', source);
  }
  const visit: Visit = {
    source,
    position: tokens.length,
    parent,
    previous: parsed.lastVisit,
    shape: undefined,
  };
  return kind === RECORD ? addRecord(parsed, visit, depth) : addContent(parsed, kind, visit, depth);
}

function addContent(
  parsed: ParsedKey,
  kind: Kind,
  visit: Visit,
  depth: number,
): KeyError | undefined {
  const { tokens } = parsed;
  const content = contentOf(kind, visit.source);
  if (content === undefined) return void tokens.push(visit.source);
  tokens.push(kind);
  if (kind.form === 'scalar') return addLeaf(tokens, content);
  const { length } = content as unknown[];
  if (kind.form === 'bytes') {
    tokens.push(new LargeToken(content as Uint8Array));
    return (parsed.bytes += length) > MAX_BYTES ? new KeyError('bytes') : undefined;
  }
  const overflow = reserve(parsed, length, depth);
  if (overflow) return overflow;
  parsed.lastVisit = visit;
  tokens.push(length);
  for (let index = 0; index < length; index++) {
    const error = addValue(parsed, (content as unknown[])[index], visit);
    if (error) return error.prependStep(stepText(kind, index), visit.source);
  }
}

function addRecord(parsed: ParsedKey, visit: Visit, depth: number): KeyError | undefined {
  const { tokens } = parsed;
  const source = visit.source as Record<Name, unknown>;
  // Two calls are faster than one `Reflect.ownKeys`.
  const strings = Object.getOwnPropertyNames(source);
  const symbols = Object.getOwnPropertySymbols(source);
  const count = strings.length + symbols.length;
  if (count === 0 && hidesContents(source)) return void tokens.push(ESCAPE, source);
  const overflow = reserve(parsed, count, depth);
  if (overflow !== undefined) return overflow;
  const { sorted, signature } = (visit.shape = shapeOf(strings, symbols));
  parsed.lastVisit = visit;
  tokens.push(RECORD, signature ?? count);
  for (let index = 0; index < count; index++) {
    const name = sorted[index];
    const value = source[name];
    if (signature === undefined) addLeaf(tokens, name);
    if (typeof value !== 'object' || value === null) {
      addLeaf(tokens, value);
    } else {
      const error = addProperty(parsed, visit, name, value);
      if (error !== undefined) return error.prependStep(stepText(RECORD, name), source);
    }
  }
}

/** Where a cycle closes through a hidden property, its value goes by identity after all. */
function addProperty(
  parsed: ParsedKey,
  visit: Visit,
  name: Name,
  value: object,
): KeyError | undefined {
  const { tokens, lastVisit } = parsed;
  const { length } = tokens;
  const error = addObject(parsed, value, visit);
  const isCyclic = error ? error.start : parsed.cyclic?.has(value);
  if (!isCyclic || !isHidden(visit.source, name)) return error;
  (parsed.cyclic ??= new Set()).add(value);
  parsed.lastVisit = lastVisit;
  tokens.length = length;
  tokens.push(ESCAPE, value);
}

/**
 * Turns values into tokens, and refuses a cycle or too much data. Paths start at `root` if it is given, and
 * otherwise at `args[n]`. Each call has a state of its own, because a getter may call again.
 */
export function tokenize(
  values: unknown[],
  subject: string,
  advice: string,
  root?: string,
): ParsedKey {
  const parsed: ParsedKey = {
    tokens: [],
    lastVisit: undefined,
    values: 0,
    bytes: 0,
    cyclic: undefined,
  };
  for (let index = 0; index < values.length; index++) {
    const error = reserve(parsed, 1, 0) ?? addValue(parsed, values[index], undefined);
    if (error !== undefined)
      throw error.prependStep(root ?? `args[${index}]`).toError(subject, advice);
  }
  return parsed;
}

/** Parses the key of a call: its arguments, which are trimmed in place, or what `key` makes of them. */
export function parseKey(recipe: Recipe, args: unknown[]): ParsedKey {
  const { key, subject } = recipe;
  trimArguments(args);
  return key ? parseOwnKey(recipe, key(...args)) : tokenize(args, subject, ADVICE);
}

/** Parses what a user's `key` has given. */
export function parseOwnKey({ subject }: Recipe, key: unknown): ParsedKey {
  return tokenize([key], subject, ADVICE, 'key');
}

/** Whether a token is a user's object or function, which is compared by identity. */
export function isReference(token: unknown): token is object {
  return isObject(token) && token !== ESCAPE && !Kind.is(token) && !LargeToken.is(token);
}

/** The end of a path: a step from an object of some kind or, without a parent, an argument. */
export interface PathNode {
  readonly parent?: PathNode;
  readonly kind?: Kind;
  readonly step: PropertyKey;
  /** The position of its first token. */
  readonly position: number;
}

/** A path as text. It starts at `root` if that is given, and otherwise at `args[n]`. */
export function pathOf({ parent, kind, step }: PathNode, root?: string): string {
  return parent ? pathOf(parent, root) + stepText(kind!, step) : (root ?? `args[${String(step)}]`);
}

/** Makes something of each value among tokens, from the inside out. */
export interface Visitor<Made> {
  /** A primitive, or an object that is compared by identity. */
  leaf(value: unknown, at: PathNode): Made;
  /** A plain object, with its values in the order of `layout.sorted`. */
  record(layout: RecordLayout, values: Made[], at: PathNode): Made;
  /** Any other kind, with its items, its one value or its bytes. */
  object(kind: Kind, content: Made[] | Made | Uint8Array, at: PathNode): Made;
}

/** What a visitor makes of each value that was read into these tokens. */
export function walk<Made>(tokens: unknown[], layout: Layout, visitor: Visitor<Made>): Made[] {
  let position = 0;
  let records = 0;

  function nextLeaf(): unknown {
    if (tokens[position] === ESCAPE) position++;
    const token = tokens[position++];
    return LargeToken.is(token) ? token.content : token;
  }

  function next(at: PathNode): Made {
    const kind = tokens[position];
    if (!Kind.is(kind)) return visitor.leaf(nextLeaf(), at);
    position++;
    if (kind.form === 'scalar') return visitor.object(kind, next(at), at);
    const content = nextLeaf();
    if (kind.form === 'bytes') return visitor.object(kind, content as Uint8Array, at);
    const record = kind === RECORD ? layout[records++] : undefined;
    const count = record ? record.sorted.length : (content as number);
    const items = new Array<Made>(count);
    for (let index = 0; index < count; index++) {
      if (record && record.signature === undefined) nextLeaf();
      const step = record ? record.sorted[index] : index;
      items[index] = next({ parent: at, kind, step, position });
    }
    return record ? visitor.record(record, items, at) : visitor.object(kind, items, at);
  }

  const made: Made[] = [];
  while (position < tokens.length)
    made.push(next({ parent: undefined, kind: undefined, step: made.length, position }));
  return made;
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
  walk(parsed.tokens, layoutOf(parsed), { leaf() {}, record: find, object: find });
  return path;
}
