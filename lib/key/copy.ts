import { Kind, RECORD } from './kinds.js';
import type { SeenRecord } from './reading.js';
import type { Name, Shape } from './shapes.js';

/** What a copy of a record needs beside its tokens. An ordinary record shares its cached shape. */
interface RecordLayout extends Shape {
  readonly hasNoPrototype?: boolean;
  readonly hidden?: Set<Name>;
}

/** The layout of each record among some tokens, in their order. */
export type Layout = RecordLayout[];

const NO_RECORDS: Layout = [];

function recordLayout({ source, shape }: SeenRecord): RecordLayout {
  const hasNoPrototype = Object.getPrototypeOf(source) === null;
  if (!hasNoPrototype && Object.keys(source).length === shape.names.length) return shape;
  const isHidden = (name: Name) => !Object.prototype.propertyIsEnumerable.call(source, name);
  return { ...shape, hasNoPrototype, hidden: new Set(shape.names.filter(isHidden)) };
}

/** The layout for a reading, from the last record that it met. */
export function layoutOf(last: SeenRecord | undefined): Layout {
  const layout: Layout = [];
  for (let record = last; record; record = record.previous) layout.push(recordLayout(record));
  // A grown array has spare room, which an entry would keep.
  return last ? layout.reverse().slice() : NO_RECORDS;
}

function emptyRecord({ names, hasNoPrototype, hidden }: RecordLayout): Record<Name, unknown> {
  const record = (hasNoPrototype ? Object.create(null) : {}) as Record<Name, unknown>;
  for (const name of names) {
    const enumerable = !hidden?.has(name);
    // Assigning is faster, but would run an inherited setter such as `__proto__`.
    if (enumerable && !(name in record)) record[name] = undefined;
    else Object.defineProperty(record, name, { enumerable, writable: true, configurable: true });
  }
  return record;
}

/** New values that are equal to those the tokens were read from. */
export function copyOf(tokens: unknown[], layout: Layout): unknown[] {
  let tokenAt = 0;
  let layoutAt = 0;

  function nextRecord(shape: RecordLayout): object {
    const record = emptyRecord(shape);
    for (const name of shape.sorted) {
      if (shape.signature === undefined) tokenAt++;
      record[name] = nextValue();
    }
    return record;
  }

  function nextValue(): unknown {
    const token = tokens[tokenAt++];
    if (!(token instanceof Kind)) return token;
    const content = tokens[tokenAt++];
    if (token === RECORD) return nextRecord(layout[layoutAt++]);
    if (token.form !== 'list') return token.make(content as never);
    const items: unknown[] = [];
    while (items.length < (content as number)) items.push(nextValue());
    return token.make(items as never);
  }

  const values: unknown[] = [];
  while (tokenAt < tokens.length) values.push(nextValue());
  return values;
}
