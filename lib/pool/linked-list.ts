/** A place in a ring. Moving and removing it cost the same in a ring of any size. */
export class ListNode<Item> {
  // Both point to the link itself while it is in no ring.
  older: ListNode<Item> = this;
  newer: ListNode<Item> = this;
  /** When it joined a ring that keeps time: in elapsed time, and by `Date`. */
  startedAt = 0;
  startDate = 0;

  constructor(readonly item: Item) {}

  unlink(): void {
    this.older.newer = this.newer;
    this.newer.older = this.older;
    this.older = this.newer = this;
  }
}

/** Links, in the order in which they were last pushed. */
export class LinkedList<Item> {
  // Holds no item: its `newer` is the oldest link, and its `older` the newest.
  readonly #sentinel = new ListNode(undefined as Item);

  /** The oldest link, or the one after `link`. */
  next(node = this.#sentinel): ListNode<Item> | undefined {
    return node.newer === this.#sentinel ? undefined : node.newer;
  }

  /** Makes a link the newest, wherever it was. */
  push(node: ListNode<Item>): void {
    const end = this.#sentinel;
    node.older.newer = node.newer;
    node.newer.older = node.older;
    node.older = end.older;
    node.newer = end;
    end.older = end.older.newer = node;
  }

  /** The oldest items, up to the first link that is not wanted. */
  items(isWanted: (node: ListNode<Item>) => boolean = () => true): Item[] {
    const items: Item[] = [];
    for (let node = this.next(); node && isWanted(node); node = this.next(node)) {
      items.push(node.item);
    }
    return items;
  }
}
