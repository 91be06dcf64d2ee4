/** A node of a doubly linked list. Moving and removing it take constant time. */
export class ListNode<Item> {
  // Both point to the node itself while it is in no list.
  older: ListNode<Item> = this;
  newer: ListNode<Item> = this;
  /** When an `ExpiryQueue` last renewed it, in elapsed time. */
  startedAt = 0;

  constructor(readonly item: Item) {}

  get isLinked(): boolean {
    return this.older !== this;
  }

  unlink(): void {
    this.older.newer = this.newer;
    this.newer.older = this.older;
    this.older = this.newer = this;
  }
}

/** A circular list of nodes, in the order in which they were last pushed. */
export class LinkedList<Item> {
  // Holds no item: its `newer` is the oldest node, and its `older` the newest.
  readonly #sentinel = new ListNode(undefined as Item);

  get isEmpty(): boolean {
    return this.#sentinel.newer === this.#sentinel;
  }

  /** The oldest node, or the one after `node`. */
  next(node = this.#sentinel): ListNode<Item> | undefined {
    return node.newer === this.#sentinel ? undefined : node.newer;
  }

  /** Makes a node the newest, wherever it was. */
  push(node: ListNode<Item>): void {
    const end = this.#sentinel;
    node.older.newer = node.newer;
    node.newer.older = node.older;
    node.older = end.older;
    node.newer = end;
    end.older = end.older.newer = node;
  }

  /** The oldest items, up to the first node that is not wanted. */
  items(isWanted: (node: ListNode<Item>) => boolean = () => true): Item[] {
    const items: Item[] = [];
    for (let node = this.next(); node && isWanted(node); node = this.next(node)) {
      items.push(node.item);
    }
    return items;
  }
}
