// Suspected mistakes in a user's own key, which make calls share an instance. Both entry points use
// this file.
import { sourceOf } from '../base/runtime.js';
import { builderFor, keyFor, type Hook, type Hooks, type Target } from '../builder/hooks.js';
import { warn, type Owner } from './warn.js';

// `length` does not count the rest parameter of `(host, ...rest) => …`.
const HAS_REST_PARAMETER = /^[^(=]*\([^)]*\.\.\.\s*[\w$]+\s*\)/;

/** For each key, the classes for which it has been warned of. */
const warnedClasses = new WeakMap<Hook, WeakSet<Target>>();

/** The first of a function and its ancestors that matches, or else the function itself. */
function nearest(first: Hook, matches: (each: Target) => unknown): Target {
  let each = first as Target | null;
  while (each && !matches(each)) each = Object.getPrototypeOf(each) as Target | null;
  return each ?? (first as Target);
}

/** A class that declares no parameters usually passes all on to its parent. */
const parameterCount = (builder: Hook): number => nearest(builder, ({ length }) => length).length;

/** Warns if a new factory's builder takes more arguments than the one that its key was written for. */
export function checkInheritedKey(owner: Owner, Class: Target, hooks: Hooks): void {
  const key = keyFor(Class, hooks);
  if (!key?.length) return;
  const declaresKey = (each: Target) => Object.hasOwn(each, 'multitonId');
  const original = hooks.key ? hooks.keyWrittenFor! : builderFor(nearest(Class, declaresKey), {});
  const count = parameterCount(builderFor(Class, hooks));
  if (count <= key.length || count <= parameterCount(original)) return;
  const classes = warnedClasses.get(key) ?? new WeakSet();
  if (classes.has(Class) || HAS_REST_PARAMETER.test(sourceOf(key))) return;
  warnedClasses.set(key, classes.add(Class));
  const message =
    'the key has fewer parameters than the builder. If it ignores an argument, calls share an instance. Use its own key, or key: false.';
  warn(owner, 'MULTITON_INHERITED_KEY', message);
}

/** Gives back what a key gave for a call, and warns if it seems to have forgotten to return. */
export function checkKeyResult(owner: Owner, result: unknown, argumentCount: number): unknown {
  if (result === undefined && argumentCount > 0) {
    const message =
      'the key gave undefined, so calls share an instance. Return the key, or null to share one.';
    warn(owner, 'MULTITON_UNDEFINED_KEY', message);
  }
  return result;
}

/** On a miss: warns if a key has turned an object into text, as `join` and templates do. */
export function checkKeyText(owner: Owner, key: unknown): void {
  if (typeof key === 'string' && key.includes('[object Object]')) {
    const message =
      'the key gave a text with [object Object], so calls may share an instance. Return an array.';
    warn(owner, 'MULTITON_OPAQUE_KEY', message);
  }
}
