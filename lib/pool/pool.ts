import { refusal } from '../errors.js';
import { readKey, type Reading } from '../key/read.js';
import { kindOf, marked } from '../key/kinds.js';
import { firstDifference } from '../key/tree.js';
import type { DisposeReason } from '../types.js';
import { isObject } from '../runtime.js';
import { Disposal } from './disposal.js';
import { Entries } from './entries.js';
import { Entry } from './entry.js';
import { Eviction } from './eviction.js';
import type { Lifetime } from './lifetime.js';
import type { Recipe } from './recipe.js';

/**
 * One instance per key. The pool reads arguments itself, because tokens from another copy of this
 * library would not equal its own.
 */
export class Pool {
  readonly entries = new Entries();
  /** The release of each open lease, with the name of the factory that gave it. */
  readonly leases = new Map<() => void, string>();
  readonly #disposal = new Disposal(this.entries);
  // The keys whose builders are on the call stack. They have no entry yet, so that a builder that
  // throws, even from a full stack, leaves nothing to clean up.
  readonly #building: unknown[][] = [];
  #eviction: Eviction | undefined;

  constructor(lifetime: Lifetime) {
    this.configure(lifetime);
  }

  get lifetime(): Lifetime {
    return this.#disposal.lifetime;
  }

  /** Applies lifetime options, also to the entries that are already here. */
  configure(lifetime: Lifetime): void {
    this.#disposal.lifetime = lifetime;
    if (lifetime.dispose) this.entries.trackOwners();
    if (!this.#eviction && (lifetime.max || lifetime.idleMs || lifetime.weak)) {
      this.#eviction = new Eviction((entry, reason) => this.#evict(entry, reason));
      for (const entry of this.entries.all) {
        this.#eviction.add(entry);
        if (this.#disposal.holds.has(entry)) this.#eviction.pin(entry.slot!);
      }
    }
    this.#eviction?.configure(lifetime, this.entries.all);
  }

  /** What a call returns for an entry of this pool. */
  use(entry: Entry): object | undefined {
    return this.#eviction === undefined ? entry.result : this.#eviction.use(entry);
  }

  find(recipe: Recipe, args: unknown[]): Entry | undefined {
    return this.#find(readKey(recipe, args).tokens);
  }

  /** The entry for these arguments, built if need be. Follow it with `use`, which makes room. */
  obtain(recipe: Recipe, args: unknown[]): Entry {
    const key = readKey(recipe, args);
    return this.#find(key.tokens) ?? this.#build(recipe, key, args);
  }

  /** Keeps an entry from eviction and disposal. Call the result once, to let go. */
  hold(entry: Entry): () => void {
    const { holds } = this.#disposal;
    holds.set(entry, (holds.get(entry) ?? 0) + 1);
    if (entry.slot) this.#eviction!.pin(entry.slot);
    return () => {
      const left = holds.get(entry)! - 1;
      if (left > 0) return void holds.set(entry, left);
      holds.delete(entry);
      if (entry.slot) this.#eviction!.unpin(entry.slot);
      else void this.#disposal.proceed(entry);
    };
  }

  /** Removes those of the entries that are still here. All are gone before any is disposed. */
  remove(entries: Entry[], reason: DisposeReason): void {
    for (const entry of entries) this.#unlink(entry, reason);
    for (const entry of entries) void this.#disposal.proceed(entry);
  }

  /** Removes every entry, waits until all removed ones are disposed, and gives the failures. */
  drain(): Promise<unknown[]> {
    const entries = [...this.entries.all];
    for (const entry of entries) this.#unlink(entry, 'clear');
    // Waiting starts first, so that a `dispose` that throws at once is reported here too.
    const failures = this.#disposal.finished();
    for (const entry of entries) void this.#disposal.proceed(entry);
    return failures;
  }

  #find(tokens: unknown[]): Entry | undefined {
    const entry = this.entries.get(tokens);
    if (entry === undefined || entry.result !== undefined || entry.peek()) return entry;
    // Collected, and its finalizer has yet to run.
    this.remove([entry], 'evict');
  }

  #build(recipe: Recipe, reading: Reading, args: unknown[]): Entry {
    const tokens = reading.keep();
    if (
      this.#building.some(
        (other) => other.length === tokens.length && firstDifference(tokens, other) < 0,
      )
    ) {
      const message = 'a build asked for the key that it is building. Ask after it has finished.';
      throw refusal('CIRCULAR_BUILD', recipe.subject, message);
    }
    const depth = this.#building.push(tokens) - 1;
    let entry: Entry;
    let built: unknown;
    try {
      entry = new Entry(tokens, recipe.key ? { args } : reading.layout());
      built = recipe.build(entry.args());
    } finally {
      this.#building.length = depth;
    }
    const isPending = recipe.isPending(built);
    entry.result = built as object;
    this.entries.add(entry);
    this.#eviction?.add(entry);
    if (isPending) {
      recipe.isAsync = true;
      entry.result = this.#fillLater(recipe, entry, built as Promise<unknown>);
    } else {
      this.#fill(recipe, entry, built);
    }
    return entry;
  }

  #fill(recipe: Recipe, entry: Entry, built: unknown): void {
    if (isObject(built)) this.entries.own(entry, (entry.instance = built));
    try {
      recipe.accept(built);
    } catch (error) {
      // No caller will get this instance, so it is disposed like a deleted one.
      this.remove([entry], 'delete');
      throw error;
    }
    // An instance that looks like data is still compared by identity as an argument.
    if (kindOf(built as object)) marked.add(built as object);
  }

  async #fillLater(recipe: Recipe, entry: Entry, pending: Promise<unknown>): Promise<object> {
    const release = this.hold(entry);
    try {
      this.#fill(recipe, entry, await pending);
      if (entry.slot) this.use(entry);
      return entry.instance!;
    } catch (error) {
      this.remove([entry], 'delete');
      throw error;
    } finally {
      release();
    }
  }

  #unlink(entry: Entry, reason: DisposeReason): void {
    if (!this.entries.delete(entry)) return;
    this.#eviction?.delete(entry);
    this.#disposal.depart(entry, reason);
  }

  #evict(entry: Entry, reason: DisposeReason): void {
    void entry.slot?.handover?.then(this.hold(entry));
    this.remove([entry], reason);
  }
}
