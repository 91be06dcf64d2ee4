// The meaning of equal: two values are equal exactly when the tokens that they are read into are.
//
// | Value                                     | Tokens                                           |
// | ----------------------------------------- | ------------------------------------------------ |
// | primitive, or object compared by identity | itself                                           |
// | long string                               | AS_IS, a bulk                                    |
// | data that goes by identity for now        | AS_IS, itself                                    |
// | record with a signature                   | kind, signature, then the values by sorted name  |
// | record without one                        | kind, count, then each sorted name and its value |
// | list                                      | kind, count, then each item                      |
// | scalar                                    | kind, then its content as a value                |
// | bytes                                     | kind, a bulk                                     |
//
// `read` writes this layout, and `walk` is its only reader.
import { marked, shared } from '../protocol.js';
import { hidesContents } from '../runtime.js';
import { Fault, MAX_BYTES, MAX_DEPTH, MAX_VALUES, stepText } from './key-error.js';
import { contentOf, Kind, kindOf, RECORD } from './kinds.js';
import { shapeOf, type Name, type Shape } from './shapes.js';
import { Bulk } from './trie.js';

const AS_IS = {};
const LONGEST_HASHED = 16_383;
const WAY_OUT = 'Pass it through byRef(), or give a key option that leaves it out.';

const isHidden = (source: object, name: Name): boolean =>
  !Object.prototype.propertyIsEnumerable.call(source, name);

/** A record or a list that a reading has entered. Chains, because they cost a hit less than arrays. */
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
export interface Reading {
  /** Their bulks look at the caller's bytes, so only what `keep` gives may be stored. */
  readonly tokens: unknown[];
  lastVisit: Visit | undefined;
  values: number;
  bytes: number;
  /** The values of the hidden properties through which a cycle was found to close. */
  cyclic: Set<unknown> | undefined;
}

/** Tokens that no later edit by the caller can change. */
export function keep({ tokens, bytes }: Reading): unknown[] {
  if (bytes === 0) return tokens.slice();
  return tokens.map((token) => (token instanceof Bulk ? new Bulk(token.content.slice()) : token));
}

/** The layout of the records that a reading has met. */
export function layoutOf({ lastVisit }: Reading): Layout {
  const layout: Layout = [];
  for (let visit = lastVisit; visit; visit = visit.previous) {
    if (visit.shape) layout.push(recordLayout(visit.source, visit.shape));
  }
  // A grown array has spare room, which an entry would keep.
  return layout.length > 0 ? layout.reverse().slice() : NO_RECORDS;
}

// Values are counted before they are visited, so a huge sparse array is refused at once.
function reserve(reading: Reading, count: number, depth: number): Fault | undefined {
  reading.values += count;
  if (reading.values > MAX_VALUES) return new Fault('values');
  if (depth > MAX_DEPTH) return new Fault('depth');
}

function addAtom(tokens: unknown[], value: unknown): undefined {
  if (typeof value === 'string' && value.length > LONGEST_HASHED)
    tokens.push(AS_IS, new Bulk(value));
  else tokens.push(value);
}

function addValue(reading: Reading, value: unknown, parent: Visit | undefined): Fault | undefined {
  return typeof value === 'object' && value !== null
    ? addObject(reading, value, parent)
    : addAtom(reading.tokens, value);
}

function addObject(reading: Reading, source: object, parent: Visit | undefined): Fault | undefined {
  const { tokens } = reading;
  const kind = kindOf(source);
  if (kind === null || marked.has(source)) return void tokens.push(source);
  if (shared.router?.isMarked(source)) return void tokens.push(AS_IS, source);
  let depth = 1;
  for (let outer = parent; outer !== undefined; outer = outer.parent, depth++) {
    if (outer.source === source) return new Fault('cycle', source);
  }
  const visit: Visit = {
    source,
    position: tokens.length,
    parent,
    previous: reading.lastVisit,
    shape: undefined,
  };
  return kind === RECORD
    ? addRecord(reading, visit, depth)
    : addContent(reading, kind, visit, depth);
}

function addContent(reading: Reading, kind: Kind, visit: Visit, depth: number): Fault | undefined {
  const { tokens } = reading;
  const content = contentOf(kind, visit.source);
  if (content === undefined) return void tokens.push(visit.source);
  tokens.push(kind);
  if (kind.form === 'scalar') return addAtom(tokens, content);
  const { length } = content as unknown[];
  if (kind.form === 'bytes') {
    tokens.push(new Bulk(content as Uint8Array));
    return (reading.bytes += length) > MAX_BYTES ? new Fault('bytes') : undefined;
  }
  const overflow = reserve(reading, length, depth);
  if (overflow) return overflow;
  reading.lastVisit = visit;
  tokens.push(length);
  for (let index = 0; index < length; index++) {
    const fault = addValue(reading, (content as unknown[])[index], visit);
    if (fault) return fault.through(stepText(kind, index), visit.source);
  }
}

function addRecord(reading: Reading, visit: Visit, depth: number): Fault | undefined {
  const { tokens } = reading;
  const source = visit.source as Record<Name, unknown>;
  // Two calls are faster than one `Reflect.ownKeys`.
  const strings = Object.getOwnPropertyNames(source);
  const symbols = Object.getOwnPropertySymbols(source);
  const count = strings.length + symbols.length;
  if (count === 0 && hidesContents(source)) return void tokens.push(AS_IS, source);
  const overflow = reserve(reading, count, depth);
  if (overflow !== undefined) return overflow;
  const { sorted, signature } = (visit.shape = shapeOf(strings, symbols));
  reading.lastVisit = visit;
  tokens.push(RECORD, signature ?? count);
  for (let index = 0; index < count; index++) {
    const name = sorted[index];
    const value = source[name];
    if (signature === undefined) addAtom(tokens, name);
    if (typeof value !== 'object' || value === null) {
      addAtom(tokens, value);
    } else {
      const fault = addProperty(reading, visit, name, value);
      if (fault !== undefined) return fault.through(stepText(RECORD, name), source);
    }
  }
}

/** Where a cycle closes through a hidden property, its value goes by identity after all. */
function addProperty(reading: Reading, visit: Visit, name: Name, value: object): Fault | undefined {
  const { tokens, lastVisit } = reading;
  const { length } = tokens;
  const fault = addObject(reading, value, visit);
  const isCyclic = fault ? fault.start : reading.cyclic?.has(value);
  if (!isCyclic || !isHidden(visit.source, name)) return fault;
  (reading.cyclic ??= new Set()).add(value);
  reading.lastVisit = lastVisit;
  tokens.length = length;
  tokens.push(AS_IS, value);
}

/**
 * Reads values, and refuses a cycle or too much data. Paths start at `root` if it is given, and
 * otherwise at `args[n]`. Each call has a reading of its own, because a getter may call again.
 */
export function read(values: unknown[], subject: string, wayOut: string, root?: string): Reading {
  const reading: Reading = {
    tokens: [],
    lastVisit: undefined,
    values: 0,
    bytes: 0,
    cyclic: undefined,
  };
  for (let index = 0; index < values.length; index++) {
    const fault = reserve(reading, 1, 0) ?? addValue(reading, values[index], undefined);
    if (fault !== undefined) throw fault.through(root ?? `args[${index}]`).toError(subject, wayOut);
  }
  return reading;
}

/** Drops trailing `undefined`s, in place, since they count as omitted. */
export function trimArguments(args: unknown[]): unknown[] {
  while (args.length > 0 && args[args.length - 1] === undefined) args.pop();
  return args;
}

/** Reads the key of a call: its arguments, which are trimmed in place, or what `key` makes of them. */
export function readKey(
  { subject, key }: { readonly subject: string; readonly key?: (...args: unknown[]) => unknown },
  args: unknown[],
): Reading {
  trimArguments(args);
  return key ? read([key(...args)], subject, WAY_OUT, 'key') : read(args, subject, WAY_OUT);
}

/** Where a value stands: at a step from an object of some kind or, without one, at the top. */
export interface Place {
  readonly parent?: Place;
  readonly kind?: Kind;
  readonly step: PropertyKey;
  /** The position of its first token. */
  readonly position: number;
}

/** The path to a place. It starts at `root` if that is given, and otherwise at `args[n]`. */
export function pathOf({ parent, kind, step }: Place, root?: string): string {
  return parent ? pathOf(parent, root) + stepText(kind!, step) : (root ?? `args[${String(step)}]`);
}

/** Makes something of each value among tokens, from the inside out. */
export interface Visitor<Made> {
  /** A primitive, or an object that is compared by identity. */
  atom(value: unknown, place: Place): Made;
  /** A plain object, with its values in the order of `layout.sorted`. */
  record(layout: RecordLayout, values: Made[], place: Place): Made;
  /** Any other kind, with its items, its one value or its bytes. */
  object(kind: Kind, content: Made[] | Made | Uint8Array, place: Place): Made;
}

/** What a visitor makes of each value that was read into these tokens. */
export function walk<Made>(tokens: unknown[], layout: Layout, visitor: Visitor<Made>): Made[] {
  let position = 0;
  let records = 0;

  function nextAtom(): unknown {
    if (tokens[position] === AS_IS) position++;
    const token = tokens[position++];
    return token instanceof Bulk ? token.content : token;
  }

  function next(place: Place): Made {
    const kind = tokens[position];
    if (!(kind instanceof Kind)) return visitor.atom(nextAtom(), place);
    position++;
    if (kind.form === 'scalar') return visitor.object(kind, next(place), place);
    const content = nextAtom();
    if (kind.form === 'bytes') return visitor.object(kind, content as Uint8Array, place);
    const record = kind === RECORD ? layout[records++] : undefined;
    const count = record ? record.sorted.length : (content as number);
    const items = new Array<Made>(count);
    for (let index = 0; index < count; index++) {
      if (record && record.signature === undefined) nextAtom();
      const step = record ? record.sorted[index] : index;
      items[index] = next({ parent: place, kind, step, position });
    }
    return record ? visitor.record(record, items, place) : visitor.object(kind, items, place);
  }

  const made: Made[] = [];
  while (position < tokens.length)
    made.push(next({ parent: undefined, kind: undefined, step: made.length, position }));
  return made;
}

/** The place of each value of a reading, at the position of its first token. */
export function placesOf(reading: Reading): Place[] {
  const places: Place[] = [];
  const add = (...args: unknown[]): void => {
    const place = args.at(-1) as Place;
    places[place.position] = place;
  };
  walk(reading.tokens, layoutOf(reading), { atom: add, record: add, object: add });
  return places;
}
