/** Something that a tree holds. Its `key` is its list of tokens. */
interface Leaf {
  readonly key: unknown;
}

/** Tells lists apart by their token at one position. It always has at least two children. */
class Branch<Value> extends Map<unknown, Branch<Value> | Value> {
  constructor(readonly position: number) {
    super();
  }
}

// Faster than `instanceof`.
function isBranch<Value extends Leaf>(node: Branch<Value> | Value): node is Branch<Value> {
  return (node as Partial<Branch<Value>>).position !== undefined;
}

/** The first position at which two lists differ as `Map` keys would, or -1 if they are equal. */
export function firstDifference(left: unknown[], right: unknown[]): number {
  const length = Math.max(left.length, right.length);
  for (let position = 0; position < length; position++) {
    const token = left[position];
    if (!Object.is(token, right[position]) && token !== right[position]) return position;
  }
  return -1;
}

/**
 * Finds a value by a list of tokens. The tree branches only where stored lists differ, so a lookup
 * ends by comparing the other tokens. A list is taken to go on with `undefined` past its end.
 */
export class TokenTree<Value extends Leaf> {
  // The one branch that may have fewer than two children.
  readonly #root = new Branch<Value>(0);

  /** The value with these tokens. Creates nothing. */
  get(tokens: unknown[]): Value | undefined {
    let node: Branch<Value> | Value | undefined = this.#root;
    let unchecked = tokens.length;
    do {
      if (node.position < tokens.length) unchecked--;
      node = node.get(tokens[node.position]);
      if (node === undefined) return undefined;
    } while (isBranch(node));
    const key = node.key as unknown[];
    if (key.length !== tokens.length) return undefined;
    // No two branches on a path have one position, so they may have checked every token already.
    return unchecked === 0 || firstDifference(tokens, key) < 0 ? node : undefined;
  }

  /** Adds a value whose tokens are not in the tree. */
  add(value: Value): void {
    const tokens = value.key as unknown[];
    const [parent] = this.#lastBranches(tokens);
    const neighbour = parent.get(tokens[parent.position]) as Value | undefined;
    let child: Branch<Value> | Value = value;
    if (neighbour) {
      const others = neighbour.key as unknown[];
      const position = firstDifference(tokens, others);
      child = new Branch<Value>(position);
      child.set(others[position], neighbour).set(tokens[position], value);
    }
    parent.set(tokens[parent.position], child);
  }

  /** Removes a value that is in the tree, and the branch that only it made necessary. */
  delete(value: Value): void {
    const tokens = value.key as unknown[];
    const [parent, grandparent] = this.#lastBranches(tokens);
    parent.delete(tokens[parent.position]);
    if (grandparent && parent.size === 1) {
      grandparent.set(tokens[grandparent.position], parent.values().next().value!);
    }
  }

  #lastBranches(tokens: unknown[]): [Branch<Value>, Branch<Value> | undefined] {
    let parent = this.#root;
    let grandparent: Branch<Value> | undefined;
    let node = parent.get(tokens[parent.position]);
    while (node && isBranch(node)) {
      grandparent = parent;
      parent = node;
      node = parent.get(tokens[parent.position]);
    }
    return [parent, grandparent];
  }
}
