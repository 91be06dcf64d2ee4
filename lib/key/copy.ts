import { Kind, RECORD } from './kinds.js';
import type { Name } from './names.js';
import type { SeenRecord } from './reading.js';

/**
 * What tokens leave out, because it is not compared, but a copy keeps. For each record in turn:
 * whether it has a prototype, then its names in their own order, a non-enumerable one as `[name]`.
 */
export type Layout = (boolean | Name | [Name])[];

/** The layout of the records that a reading met. */
export function layoutOf(records: SeenRecord[]): Layout {
  const layout: Layout = [];
  for (const { source, strings, symbols } of records) {
    layout.push(Object.getPrototypeOf(source) !== null);
    const noneHidden = symbols.length === 0 && Object.keys(source).length === strings.length;
    for (const name of noneHidden ? strings : [...strings, ...symbols]) {
      const isEnumerable = noneHidden || Object.prototype.propertyIsEnumerable.call(source, name);
      layout.push(isEnumerable ? name : [name]);
    }
  }
  // A grown array has spare room, which an entry would keep.
  return layout.slice();
}

function declare(record: Record<Name, unknown>, name: Name, enumerable: boolean): void {
  // Assigning is faster, but would run an inherited setter such as `__proto__`.
  if (enumerable && !(name in record)) record[name] = undefined;
  else Object.defineProperty(record, name, { enumerable, writable: true, configurable: true });
}

/** New values that are equal to those the tokens were read from. */
export function copyOf(tokens: unknown[], layout: Layout): unknown[] {
  let tokenAt = 0;
  let layoutAt = 0;

  function nextRecord(count: number): object {
    const record = (layout[layoutAt++] ? {} : Object.create(null)) as Record<Name, unknown>;
    for (let index = 0; index < count; index++) {
      const name = layout[layoutAt++] as Name | [Name];
      if (typeof name === 'object') declare(record, name[0], false);
      else declare(record, name, true);
    }
    for (let index = 0; index < count; index++) record[tokens[tokenAt++] as Name] = nextValue();
    return record;
  }

  function nextValue(): unknown {
    const token = tokens[tokenAt++];
    if (!(token instanceof Kind)) return token;
    const content = tokens[tokenAt++];
    if (token === RECORD) return nextRecord(content as number);
    if (token.form !== 'list') return token.make(content as never);
    const items: unknown[] = [];
    while (items.length < (content as number)) items.push(nextValue());
    return token.make(items as never);
  }

  const values: unknown[] = [];
  while (tokenAt < tokens.length) values.push(nextValue());
  return values;
}
