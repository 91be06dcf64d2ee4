/** A place in a ring. Moving and removing it cost the same in a ring of any size. */
export class Link<Item> {
  // Both point to the link itself while it is in no ring.
  older: Link<Item> = this;
  newer: Link<Item> = this;
  /** When it joined a ring that keeps time: in elapsed time, and by `Date`. */
  since = 0;
  date = 0;

  constructor(readonly item: Item) {}

  unlink(): void {
    this.older.newer = this.newer;
    this.newer.older = this.older;
    this.older = this.newer = this;
  }
}

/** Links, in the order in which they were last pushed. */
export class Ring<Item> {
  // Holds no item: its `newer` is the oldest link, and its `older` the newest.
  readonly #end = new Link(undefined as Item);

  /** The oldest link, or the one after `link`. */
  next(link = this.#end): Link<Item> | undefined {
    return link.newer === this.#end ? undefined : link.newer;
  }

  /** Makes a link the newest, wherever it was. */
  push(link: Link<Item>): void {
    const end = this.#end;
    link.older.newer = link.newer;
    link.newer.older = link.older;
    link.older = end.older;
    link.newer = end;
    end.older = end.older.newer = link;
  }

  /** The oldest items, up to the first link that is not wanted. */
  items(isWanted: (link: Link<Item>) => boolean = () => true): Item[] {
    const items: Item[] = [];
    for (let link = this.next(); link && isWanted(link); link = this.next(link)) {
      items.push(link.item);
    }
    return items;
  }
}
