import { bytesToText } from './bytes.js';
import { contentOf, kindOf, RECORD, type Kind } from './kinds.js';
import { MAX_BYTES, MAX_DEPTH, MAX_VALUES, Overflow } from './limits.js';
import { stepText } from './path.js';
import { shapeOf, type Name, type Shape } from './shapes.js';

/** A plain object that a reading met. A chain, because that costs a hit less than an array. */
export interface SeenRecord {
  readonly source: object;
  readonly shape: Shape;
  readonly previous: SeenRecord | undefined;
}

/**
 * Values as a flat list of tokens. Values are equal exactly when their tokens are, one by one.
 *
 * | Value                   | Tokens                                            |
 * | ----------------------- | ------------------------------------------------- |
 * | primitive, or identity  | itself                                            |
 * | record with a signature | kind, signature, then the values by sorted name   |
 * | record without one      | kind, count, then each sorted name and its value  |
 * | list                    | kind, count, then each item                       |
 * | scalar, bytes           | kind, content                                     |
 *
 * Each property is read once, and copies are made from the tokens, so not even a getter can give
 * an instance other data than its key holds. Each call has its own reading: getters may re-enter.
 */
export class Reading {
  readonly tokens: unknown[] = [];
  lastRecord: SeenRecord | undefined;
  #values = 0;
  #bytes = 0;

  /** Appends a value that stands at the top, such as an argument. */
  add(value: unknown): Overflow | undefined {
    return this.#reserve(1, 0) ?? this.#visit(value, 1);
  }

  #visit(value: unknown, depth: number): Overflow | undefined {
    if (typeof value === 'object' && value !== null) return this.#visitObject(value, depth);
    this.tokens.push(value);
  }

  #visitObject(value: object, depth: number): Overflow | undefined {
    const kind = kindOf(value);
    if (kind === RECORD) return this.#visitRecord(value as Record<Name, unknown>, depth);
    const content = kind === null ? undefined : contentOf(kind, value);
    if (content === undefined) {
      this.tokens.push(value);
    } else if (kind!.form === 'list') {
      return this.#visitList(kind!, content as unknown[], depth);
    } else if (kind!.form === 'bytes') {
      this.#bytes += (content as Uint8Array).length;
      if (this.#bytes > MAX_BYTES) return new Overflow('bytes');
      this.tokens.push(kind, bytesToText(content as Uint8Array));
    } else {
      this.tokens.push(kind, content);
    }
  }

  #visitRecord(source: Record<Name, unknown>, depth: number): Overflow | undefined {
    // Two calls are faster than one `Reflect.ownKeys`.
    const strings = Object.getOwnPropertyNames(source);
    const symbols = Object.getOwnPropertySymbols(source);
    const count = strings.length + symbols.length;
    const overflow = this.#reserve(count, depth);
    if (overflow) return overflow;
    const shape = shapeOf(strings, symbols);
    const { sorted, signature } = shape;
    this.lastRecord = { source, shape, previous: this.lastRecord };
    this.tokens.push(RECORD, signature ?? count);
    for (let index = 0; index < count; index++) {
      const name = sorted[index];
      const value = source[name];
      if (signature === undefined) this.tokens.push(name);
      const overflow = this.#visit(value, depth + 1);
      if (overflow) return overflow.through(stepText(RECORD, name), value);
    }
  }

  #visitList(kind: Kind, items: unknown[], depth: number): Overflow | undefined {
    const count = items.length;
    const overflow = this.#reserve(count, depth);
    if (overflow) return overflow;
    this.tokens.push(kind, count);
    for (let index = 0; index < count; index++) {
      const value = items[index];
      const overflow = this.#visit(value, depth + 1);
      if (overflow) return overflow.through(stepText(kind, index), value);
    }
  }

  // Values are counted before they are visited, so a huge sparse array is refused at once.
  #reserve(count: number, depth: number): Overflow | undefined {
    this.#values += count;
    if (this.#values > MAX_VALUES) return new Overflow('values');
    if (depth > MAX_DEPTH) return new Overflow('depth');
  }
}

/**
 * Reads values, and refuses a cycle or too much data. Paths start at `root` if it is given, and
 * otherwise at `args[n]`.
 */
export function read(values: unknown[], subject: string, wayOut: string, root?: string): Reading {
  const reading = new Reading();
  for (let index = 0; index < values.length; index++) {
    const overflow = reading.add(values[index]);
    if (overflow) {
      throw overflow.through(root ?? `args[${index}]`, values[index]).toError(subject, wayOut);
    }
  }
  return reading;
}
