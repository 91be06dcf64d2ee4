import { pathOf, referencesOf, type Reference } from '../key/paths.js';
import { isReference, type ParsedKey } from '../key/tokens.js';
import { LargeToken } from '../key/trie.js';
import { livePools } from '../protocol/live-pools.js';
import { marked, shared, type Recipe } from '../protocol/protocol.js';
import { fromHost, isObject, isPromise, sourceOf, tagOf } from '../base/runtime.js';
import { warn } from './warn.js';

const CODE = 'MULTITON_NEVER_HITS';
const BUILDS_TO_WARN = 20;
const MAX_FINGERPRINTS = 4096;
const SEARCHED_PER_BUILD = 100;

/** Whether a token goes by identity, and nobody has marked it as meant. */
const isUnmarked = (token: unknown): token is object => isReference(token) && !marked.has(token);

/** A value that a call may have made by accident. */
interface Suspect extends Reference {
  /** What tells it from others of its kind. Those with one text could have been one value. */
  readonly text: string;
  /** The cause and the way out, in the words of the warning. */
  readonly problem: string;
}

const NEW_EACH_TIME =
  'another function or object each time. Make it once, or give a key option that leaves it out.';
const EQUAL_EACH_TIME =
  'a new object with the same text each time, and objects go by identity. Use key: jsonKey, or a key that gives String() of it.';
const PROMISE_EACH_TIME = 'a new promise each time. Compute the key without await.';
const SIGNAL_EACH_TIME =
  "a new AbortSignal each time. Take it out of the arguments: under a key, one caller's abort would fail the build for all.";

/** The text of a value object, such as an id or a decimal, whose class defines `toString`. */
function textOf(value: { toString(): unknown }): string | undefined {
  const text = fromHost(() => !Object.hasOwn(value, 'toString') && value.toString());
  return typeof text === 'string' && !text.startsWith('[object ') ? text : undefined;
}

function suspectOf(reference: Reference, isNew: boolean, isOwnKey: boolean): Suspect | undefined {
  const { value, parent, looksLikeData } = reference;
  if (marked.has(value)) return undefined;
  if (typeof value === 'function') {
    // A function with properties, such as a model or a logger, is an object in its own right.
    if (fromHost(() => Object.keys(value).length) !== 0) return undefined;
    // An inline callback has the same source each time, and twenty classes do not.
    return { ...reference, text: sourceOf(value), problem: NEW_EACH_TIME };
  }
  if ((parent || isNew) && fromHost(() => tagOf(value)) === 'AbortSignal') {
    return { ...reference, text: '', problem: SIGNAL_EACH_TIME };
  }
  if (parent || looksLikeData) return { ...reference, text: '', problem: NEW_EACH_TIME };
  // Any other class instance that is a whole argument is the subject of the call.
  if (!isNew) return undefined;
  if (isOwnKey && fromHost(() => isPromise(value))) {
    return { ...reference, text: '', problem: PROMISE_EACH_TIME };
  }
  const text = textOf(value);
  return text === undefined ? undefined : { ...reference, text, problem: EQUAL_EACH_TIME };
}

/** `argsOf` builds an index in each pool, so it serves only the pools of older copies. */
const isPooled = (value: object): boolean =>
  shared.router?.isMarked(value) ||
  livePools().some((pool) => (pool.holds ? pool.holds(value) : pool.argsOf(value)));

/** One step of FNV-1a. A collision can cause a needless warning, and nothing worse. */
function hash(seed: number, units: string | Uint8Array): number {
  for (const unit of units) {
    seed = Math.imul(seed ^ (typeof unit === 'string' ? unit.codePointAt(0)! : unit), 16_777_619);
  }
  return seed;
}

/** Warns of `ids.map(f)`, which passes each id with its index and the list, and so never hits. */
export function checkMapArguments(recipe: Recipe, args: unknown[]): void {
  const [item, index, list] = args;
  if (args.length !== 3 || typeof index !== 'number' || recipe.warned.has(CODE)) return;
  if (marked.has(list as object) || !Array.isArray(list)) return;
  if (!Object.hasOwn(list, index) || !Object.is(list[index], item)) return;
  const message =
    'args[1] is an index into args[2], so builds are never reused. Call it as ids.map((id) => f(id)).';
  warn(recipe, CODE, message);
}

/**
 * Notices builds that an inline callback, a new agent or an equal id keeps from ever hitting. Keys that differ
 * only in such values have one fingerprint. It is a number, so no argument is kept.
 */
export class NeverHitsDetector {
  /** For each fingerprint, how many builds have repeated it since its last hit. */
  readonly #repeats = new Map<number, number>();
  #total = 0;
  #threshold = BUILDS_TO_WARN;
  /** A number for each object that a fingerprint has covered. One without a number is new. */
  readonly #ids = new WeakMap<object, number>();
  #lastId = 0;
  /** The last key with a new value inside data: where the value was, and a hash of the rest. */
  #last: { length: number; positions: number[]; rest: number; fingerprint: number } | undefined;

  /** Looks at the key of a build. Gives its fingerprint, or 0 if it holds nothing new. */
  countBuild(recipe: Recipe, parsed: ParsedKey): number {
    const { tokens } = parsed;
    const isNew = (token: unknown) => isUnmarked(token) && !this.#ids.has(token);
    if (!tokens.some(isNew) || recipe.warned.has(CODE)) return this.#countOtherBuild(tokens);

    const suspects = referencesOf(parsed).flatMap(
      (it) => suspectOf(it, isNew(it.value), !!recipe.key) ?? [],
    );
    const fresh = suspects.filter(({ value }) => isNew(value));
    if (fresh.length === 0) return 0;
    const positions = suspects.map(({ position }) => position);
    const rest = this.#hashOf(tokens, positions);
    let fingerprint = rest;
    for (const { value, text } of suspects) {
      this.#idOf(value);
      fingerprint = hash(fingerprint, text);
    }
    // Small enough to be stored without a box, and never 0.
    fingerprint = (fingerprint >> 2) | 1;
    if (fresh[0].parent) this.#last = { length: tokens.length, positions, rest, fingerprint };

    if (this.#count(fingerprint) + 1 < this.#threshold) return fingerprint;
    // Another factory's instance, such as each tenant's own database, differs on purpose.
    if (fresh.some(({ value }) => isPooled(value))) {
      this.forget(fingerprint);
      // Looking costs a step for each instance in the process, so it comes less often among many.
      const size = livePools().reduce((sum, pool) => sum + (pool.size ?? 0), 0);
      this.#threshold = Math.max(BUILDS_TO_WARN, size / SEARCHED_PER_BUILD);
    } else {
      const message = `${BUILDS_TO_WARN} builds were never reused, because ${pathOf(fresh[0], recipe.key && 'key')} was ${fresh[0].problem}`;
      warn(recipe, CODE, message);
    }
    return 0;
  }

  /** An entry with this fingerprint was hit, or removed on purpose, so it is no leak. */
  forget(fingerprint: number): void {
    this.#total -= this.#repeats.get(fingerprint) ?? 0;
    this.#repeats.delete(fingerprint);
  }

  /** Gives the number of repeats among all fingerprints. */
  #count(fingerprint: number): number {
    if (this.#repeats.size === MAX_FINGERPRINTS) {
      this.#repeats.clear();
      this.#total = 0;
    }
    const repeats = (this.#repeats.get(fingerprint) ?? -1) + 1;
    this.#repeats.set(fingerprint, repeats);
    if (repeats > 0) this.#total++;
    return this.#total;
  }

  /** A property that is a new function in one call and new data in the next varies on purpose. */
  #countOtherBuild(tokens: unknown[]): 0 {
    const last = this.#last;
    if (
      last?.length === tokens.length &&
      !isObject(tokens[last.positions[0]]) &&
      this.#hashOf(tokens, last.positions) === last.rest
    ) {
      this.forget(last.fingerprint);
    }
    return 0;
  }

  #hashOf(tokens: unknown[], skipped: number[]): number {
    const skips = new Set(skipped);
    return tokens.reduce<number>((seed, token, position) => {
      if (LargeToken.is(token)) return hash(seed, token.content);
      if (skips.has(position)) return hash(seed, '?');
      return hash(seed, typeof token + String(isObject(token) ? this.#idOf(token) : token));
    }, 1);
  }

  #idOf(object: object): number {
    if (!this.#ids.has(object)) this.#ids.set(object, ++this.#lastId);
    return this.#ids.get(object)!;
  }
}
