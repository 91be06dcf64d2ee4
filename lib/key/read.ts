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
import { Fault, MAX_BYTES, MAX_DEPTH, MAX_VALUES, stepText } from './faults.js';
import { contentOf, Kind, kindOf, RECORD } from './kinds.js';
import { shapeOf, type Name, type Shape } from './shapes.js';
import { Bulk } from './tree.js';

const AS_IS = {};
const LONGEST_HASHED = 16_383;
const WAY_OUT = 'Pass it through byRef(), or give a key option that leaves it out.';

const isHidden = (source: object, name: Name): boolean =>
  !Object.prototype.propertyIsEnumerable.call(source, name);

/** An object that a reading has entered. Chains, because they cost a hit less than arrays. */
interface Visit {
  readonly source: object;
  readonly depth: number;
  readonly parent: Visit | undefined;
  /** For a record: its names, and the record that was entered before it. */
  readonly shape: Shape | undefined;
  readonly previous: Visit | undefined;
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
  const hasNoPrototype = Object.getPrototypeOf(source) === null;
  if (!hasNoPrototype && Object.keys(source).length === shape.key.length) return shape;
  const hidden = new Set(shape.key.filter((name) => isHidden(source, name)));
  return { ...shape, hasNoPrototype, hidden };
}

/**
 * The tokens of one call. Each property is read once, and copies are made from the tokens, so not
 * even a getter can give an instance other data than its key holds.
 */
export class Reading {
  /** Their bulks look at the caller's bytes, so only `keep` gives tokens that may be stored. */
  readonly tokens: unknown[] = [];
  #lastRecord: Visit | undefined;
  #values = 0;
  #bytes = 0;
  // The values of the hidden properties through which a cycle was found to close.
  #cyclic: Set<unknown> | undefined;

  /** Tokens that no later edit by the caller can change. */
  keep(): unknown[] {
    return this.tokens.map((token) =>
      token instanceof Bulk ? new Bulk(token.content.slice()) : token,
    );
  }

  layout(): Layout {
    const layout: Layout = [];
    for (let visit = this.#lastRecord; visit; visit = visit.previous) {
      layout.push(recordLayout(visit.source, visit.shape!));
    }
    // A grown array has spare room, which an entry would keep.
    return this.#lastRecord ? layout.reverse().slice() : NO_RECORDS;
  }

  /** Appends a value that stands at the top, such as an argument. */
  add(value: unknown): Fault | undefined {
    return this.#reserve(1) ?? this.#addValue(value, undefined);
  }

  #addValue(value: unknown, parent: Visit | undefined): Fault | undefined {
    if (typeof value === 'object' && value !== null) return this.#addObject(value, parent);
    this.#addAtom(value);
  }

  #addAtom(value: unknown): undefined {
    if (typeof value === 'string' && value.length > LONGEST_HASHED) {
      this.tokens.push(AS_IS, new Bulk(value));
    } else {
      this.tokens.push(value);
    }
  }

  #addObject(source: object, parent: Visit | undefined): Fault | undefined {
    const kind = kindOf(source);
    if (kind === null || marked.has(source)) return this.#addAtom(source);
    if (shared.router?.isMarked(source)) return void this.tokens.push(AS_IS, source);
    for (let outer = parent; outer !== undefined; outer = outer.parent) {
      if (outer.source === source) return new Fault('cycle', source);
    }
    if (kind === RECORD) return this.#addRecord(source as Record<Name, unknown>, parent);
    const content = contentOf(kind, source);
    if (content === undefined) return this.#addAtom(source);
    this.tokens.push(kind);
    if (kind.form === 'scalar') return this.#addAtom(content);
    if (kind.form === 'list') return this.#addItems(kind, content as unknown[], source, parent);
    this.#bytes += (content as Uint8Array).length;
    if (this.#bytes > MAX_BYTES) return new Fault('bytes');
    this.tokens.push(new Bulk(content as Uint8Array));
  }

  #addItems(kind: Kind, items: unknown[], source: object, parent?: Visit): Fault | undefined {
    const count = items.length;
    const visit = this.#enter(source, parent, undefined);
    const overflow = this.#reserve(count, visit.depth);
    if (overflow) return overflow;
    this.tokens.push(count);
    for (let index = 0; index < count; index++) {
      const fault = this.#addValue(items[index], visit);
      if (fault) return fault.through(stepText(kind, index), source);
    }
  }

  #addRecord(source: Record<Name, unknown>, parent: Visit | undefined): Fault | undefined {
    // Two calls are faster than one `Reflect.ownKeys`.
    const strings = Object.getOwnPropertyNames(source);
    const symbols = Object.getOwnPropertySymbols(source);
    const count = strings.length + symbols.length;
    if (count === 0 && hidesContents(source)) return void this.tokens.push(AS_IS, source);
    const overflow = this.#reserve(count, (parent?.depth ?? 0) + 1);
    if (overflow) return overflow;
    const shape = shapeOf(strings, symbols);
    const { sorted, signature } = shape;
    const visit = (this.#lastRecord = this.#enter(source, parent, shape));
    this.tokens.push(RECORD, signature ?? count);
    for (let index = 0; index < count; index++) {
      const name = sorted[index];
      const value = source[name];
      if (signature === undefined) this.#addAtom(name);
      if (typeof value !== 'object' || value === null) {
        this.#addAtom(value);
      } else {
        const fault = this.#addProperty(visit, name, value);
        if (fault) return fault.through(stepText(RECORD, name), source);
      }
    }
  }

  /** Where a cycle closes through a hidden property, its value goes by identity after all. */
  #addProperty(visit: Visit, name: Name, value: object): Fault | undefined {
    const { length } = this.tokens;
    const lastRecord = this.#lastRecord;
    const fault = this.#addObject(value, visit);
    const isCyclic = fault ? fault.start : this.#cyclic?.has(value);
    if (!isCyclic || !isHidden(visit.source, name)) return fault;
    (this.#cyclic ??= new Set()).add(value);
    this.#lastRecord = lastRecord;
    this.tokens.length = length;
    this.tokens.push(AS_IS, value);
  }

  #enter(source: object, parent: Visit | undefined, shape: Shape | undefined): Visit {
    return { source, depth: (parent?.depth ?? 0) + 1, parent, shape, previous: this.#lastRecord };
  }

  // Values are counted before they are visited, so a huge sparse array is refused at once.
  #reserve(count: number, depth = 0): Fault | undefined {
    this.#values += count;
    if (this.#values > MAX_VALUES) return new Fault('values');
    if (depth > MAX_DEPTH) return new Fault('depth');
  }
}

/**
 * Reads values, and refuses a cycle or too much data. Paths start at `root` if it is given, and
 * otherwise at `args[n]`. Each call has a reading of its own, because a getter may call again.
 */
export function read(values: unknown[], subject: string, wayOut: string, root?: string): Reading {
  const reading = new Reading();
  for (let index = 0; index < values.length; index++) {
    const fault = reading.add(values[index]);
    if (fault) throw fault.through(root ?? `args[${index}]`).toError(subject, wayOut);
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
}

/** The path to a place. It starts at `root` if that is given, and otherwise at `args[n]`. */
export function pathOf({ parent, kind, step }: Place, root?: string): string {
  return parent ? pathOf(parent, root) + stepText(kind!, step) : (root ?? `args[${String(step)}]`);
}

/** Makes something of each value among tokens, from the inside out. */
export interface Visitor<Made> {
  /** A primitive, or an object that is compared by identity, and the position of its token. */
  atom(value: unknown, place: Place, position: number): Made;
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
    if (!(kind instanceof Kind)) return visitor.atom(nextAtom(), place, position - 1);
    position++;
    if (kind.form === 'scalar') return visitor.object(kind, next(place), place);
    const content = nextAtom();
    if (kind.form === 'bytes') return visitor.object(kind, content as Uint8Array, place);
    const nextAt = (step: PropertyKey): Made => next({ parent: place, kind, step });
    if (kind.form === 'list') {
      const items: Made[] = [];
      while (items.length < (content as number)) items.push(nextAt(items.length));
      return visitor.object(kind, items, place);
    }
    const record = layout[records++];
    const values = record.sorted.map((name) => {
      if (record.signature === undefined) nextAtom();
      return nextAt(name);
    });
    return visitor.record(record, values, place);
  }

  const made: Made[] = [];
  while (position < tokens.length) made.push(next({ step: made.length }));
  return made;
}
