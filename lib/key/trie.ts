import { fromHost } from '../base/runtime.js';

/**
 * A token too large to look up in a `Map`: bytes, or a string so long that V8 would hash only its
 * length. It is compared in place, and the trie branches on single bytes or characters of it.
 */
export class LargeToken {
  readonly #isLarge = true;

  constructor(readonly content: string | Uint8Array) {}

  /** Unlike `instanceof`, this runs no trap of a token that is a Proxy, and may be revoked. */
  static is(token: unknown): token is LargeToken {
    return typeof token === 'object' && token !== null && #isLarge in token;
  }
}

/** Something that a trie holds. Its `key` is its list of tokens. */
export interface Leaf {
  readonly key: unknown;
}

// How many bits a small integer has in every engine.
const BITS = 30;

function firstUnequalUnit({ content: left }: LargeToken, { content: right }: LargeToken): number {
  const length = Math.max(left.length, right.length);
  for (let offset = 0; offset < length; offset++) if (left[offset] !== right[offset]) return offset;
  return -1;
}

function isSameContent(left: LargeToken, right: LargeToken): boolean {
  const [one, other] = [left.content, right.content];
  if (typeof one === 'string' || typeof other === 'string') return one === other;
  const order = globalThis.Buffer && fromHost(() => Buffer.compare(one, other));
  return order === undefined ? firstUnequalUnit(left, right) < 0 : order === 0;
}

function isSameToken(one: unknown, other: unknown): boolean {
  if (one === other || Object.is(one, other)) return true;
  return LargeToken.is(one) && LargeToken.is(other) && isSameContent(one, other);
}

function isSameWhereUnmatched(left: unknown[], right: unknown[], matched: number): boolean {
  for (let position = 0; position < left.length; position++, matched >>= 1) {
    if (!(matched & 1) && !isSameToken(left[position], right[position])) return false;
  }
  return true;
}

/** The first position from `start` at which two lists of one length differ, or -1. */
export function firstDifference(left: unknown[], right: unknown[], start = 0): number {
  for (let position = start; position < left.length; position++) {
    if (!isSameToken(left[position], right[position])) return position;
  }
  return -1;
}

/** Tells lists apart by one token, or one unit of a large token. It always has at least two children. */
class Branch<Value> extends Map<unknown, Branch<Value> | Value> {
  /** Its position as a bit, if that is among the first and it goes by the whole token. */
  readonly bit: number;

  constructor(
    readonly position: number,
    /** The unit within a large token, or -1, where all large tokens share the child `undefined`. */
    readonly offset: number,
  ) {
    super();
    this.bit = offset < 0 && position < BITS ? 1 << position : 0;
  }

  /** What chooses the child for these tokens. */
  unitOf(tokens: unknown[]): unknown {
    const token = tokens[this.position];
    return LargeToken.is(token) ? token.content[this.offset] : token;
  }
}

// Faster than `instanceof`.
function isBranch<Value>(node: Branch<Value> | Value): node is Branch<Value> {
  return (node as Partial<Branch<Value>>).position !== undefined;
}

/**
 * A Patricia trie over lists of tokens. It branches only where stored lists differ, so a lookup
 * ends by comparing the whole list. Each length has a root of its own, so no path is longer than
 * the list that is looked up, whatever else is stored.
 */
export class TokenTrie<Value extends Leaf> {
  readonly #roots: (Branch<Value> | Value | undefined)[] = [];

  /** The value with these tokens. Creates nothing. */
  get(tokens: unknown[]): Value | undefined {
    let node = this.#roots[tokens.length];
    if (node === undefined) return undefined;
    // A bit for each position whose token a branch has matched already.
    let matched = 0;
    while (isBranch(node)) {
      // No child is under a large token itself, so trying the token first is right, and faster.
      let child: Branch<Value> | Value | undefined = node.get(tokens[node.position]);
      if (child !== undefined) matched |= node.bit;
      else if ((child = node.get(node.unitOf(tokens))) === undefined) return undefined;
      node = child;
    }
    return isSameWhereUnmatched(tokens, node.key as unknown[], matched) ? node : undefined;
  }

  /** The same as `get` for tokens of which none is large, and faster where branches match all of them. */
  getSmall(tokens: unknown[]): Value | undefined {
    let node = this.#roots[tokens.length];
    if (node === undefined) return undefined;
    let unmatched = tokens.length;
    while (isBranch(node)) {
      // No two branches on a path go by the same whole token.
      if (node.offset < 0) unmatched--;
      node = node.get(tokens[node.position]);
      if (node === undefined) return undefined;
    }
    return unmatched === 0 || firstDifference(tokens, node.key as unknown[]) < 0 ? node : undefined;
  }

  /** Adds a value whose tokens are not in the trie. */
  add(value: Value): void {
    const tokens = value.key as unknown[];
    const { leaf: neighbour, parent } = this.#endOfPath(tokens);
    if (!neighbour) return this.#attach(parent, tokens, value);
    const others = neighbour.key as unknown[];
    const position = firstDifference(tokens, others);
    const [token, other] = [tokens[position], others[position]];
    const areLarge = LargeToken.is(token) && LargeToken.is(other);
    const branch = new Branch<Value>(position, areLarge ? firstUnequalUnit(token, other) : -1);
    this.#attach(branch, others, neighbour);
    this.#attach(branch, tokens, value);
    this.#attach(parent, tokens, branch);
  }

  /** Removes a value that is in the trie, and the branch that only it made necessary. */
  delete(value: Value): void {
    const tokens = value.key as unknown[];
    const { parent, grandparent } = this.#endOfPath(tokens);
    if (!parent) return void (this.#roots[tokens.length] = undefined);
    parent.delete(parent.unitOf(tokens));
    if (parent.size === 1) this.#attach(grandparent, tokens, parent.values().next().value!);
  }

  #attach(parent: Branch<Value> | undefined, tokens: unknown[], node: Branch<Value> | Value): void {
    if (parent) parent.set(parent.unitOf(tokens), node);
    else this.#roots[tokens.length] = node;
  }

  #endOfPath(tokens: unknown[]): {
    leaf?: Value;
    parent?: Branch<Value>;
    grandparent?: Branch<Value>;
  } {
    let parent, grandparent;
    let node = this.#roots[tokens.length];
    while (node && isBranch(node)) {
      grandparent = parent;
      parent = node;
      node = node.get(node.unitOf(tokens));
    }
    return { leaf: node, parent, grandparent };
  }
}
