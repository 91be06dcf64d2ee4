// A trie of plain `Map`s, with one for each token of a key.

/** A node has its children by token and, under `VALUE`, the value of the key that ends in it. */
export type Trie = Map<unknown, unknown>;

const VALUE = {};

/** The value of a key. Creates nothing. */
export function lookUp(root: Trie, tokens: unknown[]): unknown {
  let node: Trie | undefined = root;
  for (const token of tokens) node = node?.get(token) as Trie | undefined;
  return node?.get(VALUE);
}

/** Sets the value of a key. */
export function insert(root: Trie, tokens: unknown[], value: unknown): void {
  let node = root;
  for (const token of tokens) {
    if (!node.has(token)) node.set(token, new Map());
    node = node.get(token) as Trie;
  }
  node.set(VALUE, value);
}

/** Removes a key that is there, by cutting its branch off at the last fork. */
export function prune(root: Trie, tokens: unknown[]): void {
  let node = root;
  let fork = root;
  let branch: unknown;
  for (const token of [...tokens, VALUE]) {
    if (node === root || node.size > 1) [fork, branch] = [node, token];
    node = node.get(token) as Trie;
  }
  fork.delete(branch);
}
