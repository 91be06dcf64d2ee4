// Reads values into tokens. tokens.ts has their layout.
import { hidesContents } from '../base/runtime.js';
import { marked, shared, type Recipe } from '../protocol/protocol.js';
import { trimArguments } from './arguments.js';
import { contentOf } from './data-types.js';
import { KeyError, MAX_BYTES, MAX_DEPTH, MAX_VALUES, stepText } from './key-error.js';
import { kindOf, RECORD, type Kind } from './kinds.js';
import { shapeOf, type Name } from './shapes.js';
import { ESCAPE, isHidden, type ParsedKey, type Visit } from './tokens.js';
import { LargeToken } from './trie.js';

const LONGEST_HASHED = 16_383;
const ADVICE = 'Pass it through byRef(), or give a key option that leaves it out.';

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
  const content = contentOf(kind.read, visit.source);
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
