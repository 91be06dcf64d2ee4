// A trie that branches only where its keys differ. A lookup follows the branches to the one key that
// could match, and then compares all of it.
//
// Past its end a key reads as `undefined`. No two keys become equal by that, because trailing
// `undefined`s count as omitted.

/** Something that a trie holds. */
interface Leaf {
  readonly tokens: unknown[];
  readonly children?: undefined;
}

/** Tells keys apart by their token at one position. The root is a branch too. */
export interface Branch<Value> {
  readonly position: number;
  readonly children: Map<unknown, Branch<Value> | Value>;
}

/** A branch with no children. */
export function createBranch<Value>(position: number): Branch<Value> {
  return { position, children: new Map() };
}

/** The first position at which two keys differ, as a `Map` compares, or -1 if they are equal. */
export function firstDifference(one: unknown[], other: unknown[]): number {
  for (let at = 0; at < one.length || at < other.length; at++) {
    if (one[at] !== other[at] && !Object.is(one[at], other[at])) return at;
  }
  return -1;
}

/** The value of a key. Creates nothing. */
export function lookUp<Value extends Leaf>(
  root: Branch<Value>,
  tokens: unknown[],
): Value | undefined {
  let node = root.children.get(tokens[0]);
  while (node?.children) node = node.children.get(tokens[node.position]);
  return node && firstDifference(node.tokens, tokens) < 0 ? node : undefined;
}

/** Adds a value whose key is not there. */
export function insert<Value extends Leaf>(root: Branch<Value>, value: Value): void {
  const { tokens } = value;
  let branch = root;
  let node;
  while ((node = branch.children.get(tokens[branch.position]))?.children) branch = node;
  if (node) {
    const split = createBranch<Value>(firstDifference(tokens, node.tokens));
    split.children.set(node.tokens[split.position], node);
    branch.children.set(tokens[branch.position], split);
    branch = split;
  }
  branch.children.set(tokens[branch.position], value);
}

/** Removes a value that is there, with the branches that lead to nothing else. */
export function prune<Value extends Leaf>(root: Branch<Value>, { tokens }: Value): void {
  let lastShared = root;
  let node: Branch<Value> | Value = root;
  for (; node.children; node = node.children.get(tokens[node.position])!) {
    if (node.children.size > 1) lastShared = node;
  }
  lastShared.children.delete(tokens[lastShared.position]);
}
