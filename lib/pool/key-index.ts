import { parseKey } from '../key/parse.js';
import { storableTokens } from '../key/tokens.js';
import { firstDifference, TokenTrie, type Leaf } from '../key/trie.js';
import type { Recipe } from '../protocol/protocol.js';

/** Whether a key is a list. A lone token may be a revoked Proxy, at which `isArray` throws. */
export function isTokenList(key: unknown): key is unknown[] {
  try {
    return Array.isArray(key);
  } catch {
    return false;
  }
}

/** A list of tokens as it is stored. A lone token stands for itself, which saves an array. */
export function toKey(tokens: unknown[]): unknown {
  return tokens.length < 2 && !isTokenList(tokens[0]) ? tokens[0] : tokens;
}

/** The reverse of `toKey`. */
export function tokensOf(key: unknown): unknown[] {
  return isTokenList(key) ? key : [key];
}

/** The key of a call, in a form that is safe to keep. */
export function keyOf(recipe: Recipe, args: unknown[]): unknown {
  return toKey(storableTokens(parseKey(recipe, args)));
}

/** Whether two keys are equal. */
export function isSameKey(one: unknown, other: unknown): boolean {
  const [left, right] = [tokensOf(one), tokensOf(other)];
  return left.length === right.length && firstDifference(left, right) < 0;
}

/** Values by key, in the order in which they were added. */
export class KeyIndex<Value extends Leaf> {
  /** Each value under its lone token or, if it is in the trie, under itself. */
  readonly all = new Map<unknown, Value>();
  readonly #trie = new TokenTrie<Value>();

  get(key: unknown): Value | undefined {
    return isTokenList(key) ? this.#trie.get(key) : this.all.get(key);
  }

  /**
   * Looks arguments up without parsing them. They are their own tokens unless they hold data or a
   * long string, and then they match nothing, since no token is either.
   */
  getByArguments(args: unknown[]): Value | undefined {
    if (args.length < 2) return this.all.get(args[0]);
    // Options come last, so this spares most calls a lookup that would fail.
    return typeof args[args.length - 1] === 'object' ? undefined : this.#trie.getSmall(args);
  }

  add(value: Value): void {
    if (isTokenList(value.key)) this.#trie.add(value);
    this.all.set(isTokenList(value.key) ? value : value.key, value);
  }

  /** Removes this very value if it is here, and never its replacement. */
  delete(value: Value): void {
    if (this.all.delete(value)) this.#trie.delete(value);
    else if (this.all.get(value.key) === value) this.all.delete(value.key);
  }
}
