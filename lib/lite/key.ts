// Arguments are flattened into tokens, and two calls are equal exactly when their tokens are.
//
//     f('en', { style: 'long', list: [1] })
//     'en', OBJECT, 'list', ARRAY, 1, END, 'style', 'long', END
import { createError, type ErrorCode } from '../base/errors.js';
import { trimArguments } from '../key/arguments.js';
import { contentOf, dataTypeOf, timeOf } from '../key/data-types.js';
import { marked, shared } from '../protocol/protocol.js';
import { hidesContents, tagOf } from '../base/runtime.js';

// No caller can get hold of these, so no argument is mistaken for one.
const OBJECT = {};
const ARRAY = {};
// Precedes a time.
const DATE = {};
const END = {};
// Precedes data that goes by identity for now, so that it is not found as a plain argument later.
const ESCAPE = {};

const MAX_DEPTH = 64;
const MAX_VALUES = 10_000;

/** What has been read of one call. Each has its own, because a getter may call again. */
export interface Key {
  readonly subject: string;
  readonly tokens: unknown[];
  /** Each plain object that was met, in the order of the tokens. */
  readonly objects: object[];
  count: number;
}

/** A user's own key. */
export type KeyFunction = (...args: unknown[]) => unknown;

/** A property name, an index or, for the result of a user's key function, `'key'`. */
type Step = string | number;

/** The way to a value: the last step, from the array or object that holds it. */
interface Place {
  readonly value: unknown;
  readonly step: Step;
  readonly parent: Place | undefined;
  readonly depth: number;
}

function pathOf({ step, parent }: Place): string {
  if (typeof step === 'number') return `${parent ? pathOf(parent) : 'args'}[${step}]`;
  return parent ? `${pathOf(parent)}.${step}` : step;
}

function refuse(key: Key, place: Place, code: ErrorCode, problem: string): never {
  const message = `${pathOf(place)} ${problem}. Use byRef(), or import from 'multiton'.`;
  throw createError(code, key.subject, message, code === 'LIMIT' ? RangeError : TypeError);
}

/** The type of data, if any, that the instances of a class are. Finding that out is slow. */
const typeByPrototype = new WeakMap<object, string | false>();

/** The type of a value that is data. Anything else is its own token. */
function typeOf(value: unknown): string | false {
  if (typeof value !== 'object' || value === null || marked.has(value)) return false;
  const prototype = Object.getPrototypeOf(value) as object;
  if (prototype === Object.prototype) return 'Object';
  let type = typeByPrototype.get(prototype);
  if (type === undefined) {
    type = dataTypeOf(value) ?? false;
    if (prototype && Object.hasOwn(prototype, 'constructor')) typeByPrototype.set(prototype, type);
  }
  // A view of shared memory goes by identity.
  return type && !(ArrayBuffer.isView(value) && tagOf(value.buffer) !== 'ArrayBuffer') && type;
}

function addValue(key: Key, value: unknown, step: Step, parent?: Place): void {
  const depth = parent ? parent.depth + 1 : 0;
  if (++key.count > MAX_VALUES || depth > MAX_DEPTH) {
    const problem = 'is past the limit of 10,000 values and 64 levels';
    refuse(key, { value, step, parent, depth }, 'LIMIT', problem);
  }
  const type = typeOf(value);
  if (!type) key.tokens.push(value);
  else if (shared.router?.isMarked(value as object)) key.tokens.push(ESCAPE, value);
  else addData(key, type, { value, step, parent, depth });
}

function addData(key: Key, type: string, place: Place): void {
  const { value } = place;
  for (let outer = place.parent; outer; outer = outer.parent) {
    if (outer.value === value) refuse(key, place, 'CYCLE', 'closes a cycle');
  }
  if (type === 'Object') addObject(key, value as Record<string, unknown>, place);
  else if (type === 'Array' && Array.isArray(value)) addArray(key, value, place);
  else if (type === 'Date') addDate(key, value as object);
  else refuse(key, place, 'INVALID_ARGUMENT', `is of type ${type}`);
}

/** Sorts in place. For a few names, `sort` would take a third of a hit, so they go by insertion. */
function sorted(names: string[]): string[] {
  if (names.length > 16) return names.sort();
  for (let next = 1; next < names.length; next++) {
    const name = names[next];
    let at = next;
    for (; at > 0 && names[at - 1] > name; at--) names[at] = names[at - 1];
    names[at] = name;
  }
  return names;
}

function addDate(key: Key, date: object): void {
  const time = contentOf(timeOf, date);
  if (time === undefined) key.tokens.push(date);
  else key.tokens.push(DATE, time);
}

function addArray(key: Key, array: unknown[], place: Place): void {
  key.tokens.push(ARRAY);
  for (let index = 0; index < array.length; index++) addValue(key, array[index], index, place);
  key.tokens.push(END);
}

function addObject(key: Key, object: Record<string, unknown>, place: Place): void {
  const names = sorted(Object.getOwnPropertyNames(object));
  if (Object.getOwnPropertySymbols(object).length)
    refuse(key, place, 'INVALID_ARGUMENT', 'has a symbol key');
  if (!names.length && hidesContents(object)) return void key.tokens.push(ESCAPE, object);
  key.tokens.push(OBJECT);
  key.objects.push(object);
  for (const name of names) {
    key.tokens.push(name);
    addValue(key, object[name], name, place);
  }
  key.tokens.push(END);
}

/** Reads the key of a call: its arguments, or what `keyOf` makes of them. Each value is read once. */
export function parseKey(subject: string, args: unknown[], keyOf?: KeyFunction): Key {
  const key: Key = { subject, tokens: [], objects: [], count: 0 };
  trimArguments(args);
  if (keyOf) addValue(key, keyOf(...args), 'key');
  else for (let index = 0; index < args.length; index++) addValue(key, args[index], index);
  return key;
}

/** New values, made from the tokens, so that not even a getter can make them differ from the key. */
export function copyOf({ tokens, objects }: Key): unknown[] {
  let position = 0;

  /** The values up to the next `END`. For an object, those are names and values in turn. */
  function readList(): unknown[] {
    const items: unknown[] = [];
    for (let token; position < tokens.length && (token = tokens[position++]) !== END;) {
      if (token === OBJECT) items.push(readObject(objects.shift()!));
      else if (token === ARRAY) items.push(readList());
      else if (token === DATE) items.push(new Date(tokens[position++] as number));
      else if (token !== ESCAPE) items.push(token);
    }
    return items;
  }

  function readObject(source: object): object {
    const items = readList();
    const hasPrototype = (Object.getPrototypeOf(source) as object | null)?.constructor;
    const copy = (hasPrototype ? {} : Object.create(null)) as Record<string, unknown>;
    // Tokens are sorted by name, so the source gives the order and the enumerability.
    for (const name of Object.getOwnPropertyNames(source)) {
      const { enumerable } = Object.getOwnPropertyDescriptor(source, name)!;
      Object.defineProperty(copy, name, { enumerable, writable: true, configurable: true });
    }
    while (items.length) copy[items.shift() as string] = items.shift();
    return copy;
  }

  return readList();
}
