import type { Name } from './shapes.js';
import type { Layout, RecordLayout } from './tokens.js';
import { walk, type Visitor } from './walk.js';

function makeRecord(layout: RecordLayout, values: unknown[]): object {
  const record = (layout.hasNoPrototype ? Object.create(null) : {}) as Record<Name, unknown>;
  const { key, order, hidden, hasInheritedName } = layout;
  for (let index = 0; index < values.length; index++) {
    const name = key[index];
    const value = values[order[index]];
    const enumerable = !hidden?.has(name);
    // Assigning is faster than defining.
    if (enumerable && !hasInheritedName) record[name] = value;
    else
      Object.defineProperty(record, name, {
        value,
        enumerable,
        writable: true,
        configurable: true,
      });
  }
  return record;
}

const COPIER: Visitor<unknown> = {
  record: makeRecord,
  object: (kind, content) => kind.make(content as never),
};

/** New values that are equal to those the tokens were read from. */
export function copyOf(tokens: unknown[], layout: Layout): unknown[] {
  return walk(tokens, layout, COPIER);
}
