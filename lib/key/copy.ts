import { walk, type Layout, type Place, type RecordLayout } from './read.js';
import type { Name } from './shapes.js';

function makeRecord(layout: RecordLayout, values: unknown[]): object {
  const record = (layout.hasNoPrototype ? Object.create(null) : {}) as Record<Name, unknown>;
  for (let index = 0; index < values.length; index++) {
    const name = layout.key[index];
    const value = values[layout.order[index]];
    const enumerable = !layout.hidden?.has(name);
    // Assigning is faster, but would run an inherited setter such as `__proto__`.
    if (enumerable && !(name in record)) record[name] = value;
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

/** New values that are equal to those the tokens were read from. `inspect` sees each new object. */
export function copyOf(
  tokens: unknown[],
  layout: Layout,
  inspect?: (copy: object, place: Place) => void,
): unknown[] {
  const made = (copy: object, place: Place): object => {
    inspect?.(copy, place);
    return copy;
  };
  return walk<unknown>(tokens, layout, {
    atom: (value) => value,
    record: (record, values, place) => made(makeRecord(record, values), place),
    object: (kind, content, place) => made(kind.make(content as never), place),
  });
}
