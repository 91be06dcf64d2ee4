import { pathTo } from '../key/paths.js';
import type { ParsedKey, Visit } from '../key/tokens.js';
import type { Recipe } from '../protocol/protocol.js';
import { sourceOf } from '../base/runtime.js';
import { warn } from './warn.js';

const CODE = 'MULTITON_COPIED_STATE';

// The source of a function that has no `this` of its own, or makes a new one: an arrow, a class, or
// a constructor function, which shows by its capital.
const NO_METHOD = /^(async\s*)?(\(|[\w$]+\s*=>)|^class\b|^function\s+[A-Z]/;
// `this.name`, `this?.name`, `this['name']`, and `{ name, other } = this`.
const USE_OF_THIS = /\bthis\s*(?:\??\.\s*|\[['"])([\w$]+)|{([^{}]*)}\s*=\s*this(?![\w$.[?])/g;

const MATCH_NAMES = ['index', 'input', 'groups', 'indices'];
const VUE_OBSERVER = '__ob__';

const isFunction = (value: unknown): boolean => typeof value === 'function';

function hasStatefulMethod(record: object): boolean {
  // By descriptor, so that no getter runs a second time.
  const valueOf = (name: PropertyKey): unknown =>
    Object.getOwnPropertyDescriptor(record, name)?.value;
  const isData = (name: string) => Object.hasOwn(record, name) && !isFunction(valueOf(name));
  for (const method of Reflect.ownKeys(record).map(valueOf).filter(isFunction)) {
    const source = sourceOf(method);
    if (NO_METHOD.test(source)) continue;
    for (const [, one, several] of source.matchAll(USE_OF_THIS)) {
      if ((one ?? several).split(/[^\w$]+/).some(isData)) return true;
    }
  }
  return false;
}

/** Whether an array, a `Map` or a `Set` carries properties that a builder may read. */
function hasNamedProperties(list: object): boolean {
  const names = Reflect.ownKeys(list);
  if (!Array.isArray(list)) return names.length > 0;
  // An array lists its indexes, then `length`, then any other name.
  if (names[names.length - 1] === 'length') return false;
  const named = names.slice(names.lastIndexOf('length') + 1);
  // A match is passed for its captures, unless it has named groups.
  const isPlainMatch = named.includes('groups') && !(list as RegExpExecArray).groups;
  const incidental = isPlainMatch ? MATCH_NAMES : [VUE_OBSERVER];
  return named.some((name) => !incidental.includes(name as string));
}

/** What a copy of this object would get wrong, in the words of the warning. */
function problemOf({ source, shape, parent }: Visit, hasFunctions: boolean): string | false {
  const sharedState = 'looks like shared state, and the builder gets a copy of it';
  if (shape) return hasFunctions && hasStatefulMethod(source) && sharedState;
  if (hasNamedProperties(source)) return "has named properties, which the builder's copy loses";
  return (source as Set<unknown>).size === 0 && !!parent?.shape && sharedState;
}

/** Warns if the builder is about to get a copy of something that it may need as it is. */
export function checkCopy(recipe: Recipe, parsed: ParsedKey): void {
  if (!parsed.lastVisit || recipe.warned.has(CODE)) return;
  const hasFunctions = parsed.tokens.some(isFunction);
  for (let visit: Visit | undefined = parsed.lastVisit; visit; visit = visit.previous) {
    const problem = problemOf(visit, hasFunctions);
    if (!problem) continue;
    const path = pathTo(parsed, visit);
    return warn(recipe, CODE, `${path} ${problem}. Pass it through byRef(), or give a key option.`);
  }
}
