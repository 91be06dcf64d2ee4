import { TokenTree } from '../key/tree.js';
import { isLone, type Entry } from './entry.js';

/** The entries of a pool: by key, by instance, and in the order in which they were added. */
export class Entries {
  readonly all = new Set<Entry>();
  // The entries whose key is one token.
  readonly #lone = new Map<unknown, Entry>();
  readonly #tree = new TokenTree<Entry>();
  // Made at its first use, so that pools which never look an instance up do not pay for it. It
  // holds lists because a builder may give one object for several keys.
  #owners: WeakMap<object, Entry[]> | undefined;

  get(tokens: unknown[]): Entry | undefined {
    return isLone(tokens) ? this.#lone.get(tokens[0]) : this.#tree.get(tokens);
  }

  /**
   * Looks arguments up without reading them. They are their own tokens unless they hold data, and
   * then they match nothing: no token is an object that is compared by value.
   */
  shortcut(args: unknown[]): Entry | undefined {
    if (args.length < 2) return this.#lone.get(args[0]);
    // Options come last, so this spares most calls a lookup that would fail.
    return typeof args[args.length - 1] === 'object' ? undefined : this.#tree.get(args);
  }

  add(entry: Entry): void {
    this.all.add(entry);
    if (Array.isArray(entry.key)) this.#tree.add(entry);
    else this.#lone.set(entry.key, entry);
  }

  /** Returns whether the entry was here. If it was not, its replacement is left alone. */
  delete(entry: Entry): boolean {
    if (!this.all.delete(entry)) return false;
    if (Array.isArray(entry.key)) this.#tree.delete(entry);
    else this.#lone.delete(entry.key);
    return true;
  }

  /** The entries here that hold this instance. */
  holding(instance: object): Entry[] {
    return (this.trackOwners().get(instance) ?? []).filter((entry) => this.all.has(entry));
  }

  /** Starts to keep the index by instance. */
  trackOwners(): WeakMap<object, Entry[]> {
    if (!this.#owners) {
      this.#owners = new WeakMap();
      for (const entry of this.all) this.own(entry, entry.peek());
    }
    return this.#owners;
  }

  /** Records that an entry holds an instance. That lasts past `delete`, until `disown`. */
  own(entry: Entry, instance: object | undefined): void {
    if (!instance || !this.#owners) return;
    const owners = this.#owners.get(instance);
    if (owners) owners.push(entry);
    else this.#owners.set(instance, [entry]);
  }

  /** Returns whether no other entry holds the instance. */
  disown(entry: Entry, instance: object): boolean {
    const others = this.#owners?.get(instance)?.filter((owner) => owner !== entry);
    if (others?.length) this.#owners!.set(instance, others);
    else this.#owners?.delete(instance);
    return !others?.length;
  }
}
