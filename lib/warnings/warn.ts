import { Kind, kindOf, RECORD } from './key/kinds.js';
import { layoutOf, pathOf, walk, type Place, type Reading } from './key/read.js';
import { firstDifference } from './key/tree.js';
import { marked, shared, type Recipe } from './protocol.js';
import { isObject } from './runtime.js';

const COPIED_STATE = 'MULTITON_COPIED_STATE';
const NEVER_HITS = 'MULTITON_NEVER_HITS';
const MISSES_TO_WARN = 20;

// The source of a function that has no `this` of its own, or makes a new one: an arrow, a class, or
// a constructor function, which shows by its capital.
const NO_METHOD = /^(async\s*)?(\(|[\w$]+\s*=>)|^class\b|^function\s+[A-Z]/;
// `this.name`, `this?.name`, `this['name']`, and `{ name, other } = this`.
const USE_OF_THIS = /\bthis\s*(?:\??\.\s*|\[['"])([\w$]+)|{([^{}]*)}\s*=\s*this(?![\w$.[?])/g;

function warn({ subject, warned }: Recipe, code: string, message: string): void {
  if (warned.has(code)) return;
  warned.add(code);
  const node = globalThis.process as Partial<NodeJS.Process> | undefined;
  if (node?.emitWarning) node.emitWarning(`${subject}: ${message}`, { code });
  else console.warn(`[${code}] ${subject}: ${message}`);
}

function hasStatefulMethod(record: Record<PropertyKey, unknown>): boolean {
  const isData = (name: string) =>
    Object.hasOwn(record, name) && typeof record[name] !== 'function';
  for (const name of Reflect.ownKeys(record)) {
    const method = record[name];
    const source = typeof method === 'function' && Function.prototype.toString.call(method);
    if (!source || NO_METHOD.test(source)) continue;
    for (const [, one, several] of source.matchAll(USE_OF_THIS)) {
      if ((one ?? several).split(/[^\w$]+/).some(isData)) return true;
    }
  }
  return false;
}

const mayBeState = (token: unknown): boolean =>
  typeof token === 'function' ||
  (typeof token === 'object' && token instanceof Kind && token.form === 'list');

/** What looks at each copy that a builder is about to get, if these tokens could call for a warning. */
export function stateInspector(
  recipe: Recipe,
  tokens: unknown[],
): ((copy: object, place: Place) => void) | undefined {
  if (recipe.warned.has(COPIED_STATE) || !tokens.some(mayBeState)) return undefined;
  return (copy, place) => {
    const isStore = copy instanceof Map || copy instanceof Set;
    const looksShared = isStore
      ? copy.size === 0 && place.kind === RECORD
      : kindOf(copy) === RECORD && hasStatefulMethod(copy as never);
    if (!looksShared) return;
    const message = `${pathOf(place)} looks like shared state, and the builder gets a copy of it. Pass it through byRef(), or give a key option.`;
    warn(recipe, COPIED_STATE, message);
  };
}

/** The functions and class instances inside data in which a key differs, if that is all. */
function varyingValues(reading: Reading, previous: unknown[]): Map<Place, object> | undefined {
  const { tokens } = reading;
  if (tokens.length !== previous.length) return undefined;
  const positions: number[] = [];
  for (let at = -1; (at = firstDifference(tokens, previous, at + 1)) >= 0;) {
    if (!isObject(previous[at])) return undefined;
    positions.push(at);
  }
  const values = new Map<Place, object>();
  walk<unknown>(tokens, layoutOf(reading), {
    atom(value, place, position) {
      const isUnmarked = isObject(value) && !kindOf(value) && !marked.has(value);
      if (isUnmarked && place.parent && positions[values.size] === position)
        values.set(place, value);
    },
    record() {},
    object() {},
  });
  return values.size === positions.length ? values : undefined;
}

/** Notices a run of builds that an inline callback, or the like, keeps from ever hitting. */
export class MissWatch {
  #hits = 0;
  #misses = 0;

  /** `previous` is the key of the last build, and `hits` the pool's count, which hits keep anyway. */
  see(recipe: Recipe, reading: Reading, previous: unknown[] | undefined, hits: number): void {
    if (recipe.warned.has(NEVER_HITS)) return;
    const varying = previous && hits === this.#hits && varyingValues(reading, previous);
    this.#hits = hits;
    this.#misses = varying ? this.#misses + 1 : 1;
    if (!varying || this.#misses !== MISSES_TO_WARN) return;
    for (const [place, value] of varying) {
      // Another factory's instance, such as each tenant's own database, differs on purpose.
      if ([...shared.pools].some((ref) => ref.deref()?.argsOf(value))) return;
      const message = `${MISSES_TO_WARN} calls in a row built a new instance, because ${pathOf(place, recipe.key && 'key')} was another function or object each time. Make it once, or give a key option that leaves it out.`;
      return warn(recipe, NEVER_HITS, message);
    }
  }
}
