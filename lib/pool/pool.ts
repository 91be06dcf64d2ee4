import { isObject } from '../base/runtime.js';
import { trimArguments } from '../key/arguments.js';
import { parseKey, parseOwnKey } from '../key/parse.js';
import type { ParsedKey } from '../key/tokens.js';
import type {
  EarlyLease,
  EntryHandle,
  EntryView,
  Label,
  Pool,
  PoolOptions,
  Recipe,
} from '../protocol/protocol.js';
import type { Stats } from '../types/factory.js';
import { Builds } from './builds.js';
import { Checks } from './checks.js';
import { Drains } from './drains/drains.js';
import type { Entry } from './entry.js';
import { closedError } from './errors.js';
import { Events } from './events/events.js';
import { Eviction } from './eviction/eviction.js';
import { toKey } from './key-index.js';
import { Labels } from './leases/labels.js';
import { awaitInstance, earlyLease, leaseOn } from './leases/leases.js';
import { Lifecycle } from './lifecycle.js';
import { configureCap, refuseAfterTest } from './cap/waiting-builds.js';

type OnEntry = (handle: EntryHandle) => void;

const NO_LIMITS = {
  max: Infinity,
  maxOpen: undefined,
  idleMs: Infinity,
  maxAgeMs: Infinity,
  weak: false,
};
const LIMITS = Object.keys(NO_LIMITS) as (keyof typeof NO_LIMITS)[];

/** The public face of a pool, and the path of a call. protocol.ts describes each operation. */
export class LocalPool implements Pool {
  readonly #lifecycle: Lifecycle;
  readonly #builds: Builds;
  readonly #drains: Drains;
  readonly #checks: Checks;
  #hits = 0;
  #isClosed = false;

  constructor(lifetime: PoolOptions) {
    this.#lifecycle = new Lifecycle({ ...lifetime, ...NO_LIMITS });
    this.#builds = new Builds(this.#lifecycle);
    this.#drains = new Drains(this.#lifecycle, this.#builds);
    this.#checks = new Checks(this.#lifecycle, this.#builds, this.#drains);
    this.configure(lifetime);
  }

  get lifetime(): PoolOptions {
    return this.#lifecycle.lifetime;
  }

  protected get builds(): Builds {
    return this.#builds;
  }

  configure(lifetime: PoolOptions): void {
    const lifecycle = this.#lifecycle;
    const hasNewLimits = LIMITS.some((name) => lifetime[name] !== lifecycle.lifetime[name]);
    lifecycle.lifetime = lifetime;
    this.#isClosed = false;
    this.#checks.configure(lifetime);
    if (lifetime.dispose) lifecycle.instances();
    if (!lifetime.onEvent) lifecycle.events = undefined;
    else lifecycle.events ??= new Events(() => this.lifetime, this.#pooled());
    if (hasNewLimits) {
      lifecycle.eviction ??= new Eviction((entries, cause) => lifecycle.remove(entries, cause));
      lifecycle.eviction.configure(lifetime, this.#pooled());
    }
    this.#builds.configure(lifetime);
    configureCap(this.#builds);
  }

  // The hottest path: a key that is its own token, and so needs no parsing.
  recallOne(recipe: Recipe, argument: unknown): object | undefined {
    let key = argument;
    if (recipe.key !== undefined) {
      if (argument === undefined) return undefined;
      key = recipe.key(argument);
    }
    const entry = this.#lifecycle.pooled.all.get(key);
    return this.#hit(entry) ?? this.#getSlowly(recipe, key, [argument], entry);
  }

  recall(recipe: Recipe, args: unknown[]): object | undefined {
    if (recipe.key !== undefined) return this.#getByOwnKey(recipe, args);
    const entry = this.#lifecycle.pooled.getByArguments(args);
    return this.#hit(entry) ?? this.#getSlowly(recipe, undefined, args, entry);
  }

  #getByOwnKey(recipe: Recipe, args: unknown[]): object {
    const key = recipe.key!(...trimArguments(args));
    const entry = this.#lifecycle.pooled.all.get(key);
    return this.#hit(entry) ?? this.#getSlowly(recipe, key, args, entry);
  }

  #hit(entry: Entry | undefined): object | undefined {
    if (entry === undefined) return undefined;
    const found = this.#checks.check(entry);
    if (found === undefined) return undefined;
    this.#countHit(entry);
    if (entry.lruNode === undefined) return entry.result;
    const eviction = this.#lifecycle.eviction!;
    return entry.isWeak && eviction.staysWeak(entry)
      ? found
      : eviction.use(entry, this.#checks.time);
  }

  /** Goes on from where the hottest path stopped, so that `key` and `isAlive` each run once. */
  #getSlowly(recipe: Recipe, ownKey: unknown, args: unknown[], removed: Entry | undefined): object {
    const parsed = recipe.key ? parseOwnKey(recipe, ownKey) : parseKey(recipe, args);
    return this.#resultOf(
      removed ? this.#replace(recipe, parsed, args) : this.#findOrBuild(recipe, parsed, args),
    );
  }

  get(recipe: Recipe, args: unknown[], onEntry?: OnEntry): object {
    return this.#resultOf(this.#findOrBuild(recipe, parseKey(recipe, args), args, onEntry));
  }

  acquire(recipe: Recipe, args: unknown[], onEntry?: OnEntry): object {
    const entry = this.#entryToLease(recipe, args, onEntry);
    const release = this.#lifecycle.lease(entry);
    const result = this.#resultOf(entry);
    if (!entry.isAsync) return leaseOn(result, release);
    return awaitInstance(this.#builds, entry, (instance) => leaseOn(instance, release)).built;
  }

  lease(recipe: Recipe, args: unknown[], label?: string, onEntry?: OnEntry): EarlyLease {
    const entry = this.#entryToLease(recipe, args, onEntry);
    const lifecycle = this.#lifecycle;
    let release = lifecycle.lease(entry);
    if (label !== undefined)
      release = (lifecycle.labels ??= new Labels()).add(entry, label, release);
    this.#resultOf(entry);
    if (entry.isPending) return earlyLease(this.#builds, entry, release);
    return { instance: entry.value, release, outcome: undefined };
  }

  #entryToLease(recipe: Recipe, args: unknown[], onEntry?: OnEntry): Entry {
    const entry = recipe.key ? undefined : this.#lifecycle.pooled.getByArguments(args);
    if (entry !== undefined && this.#checks.check(entry))
      return this.#accept(entry, recipe, onEntry);
    const parsed = parseKey(recipe, args);
    return entry
      ? this.#replace(recipe, parsed, args, onEntry)
      : this.#findOrBuild(recipe, parsed, args, onEntry);
  }

  /** The key is parsed before anything else, so that a refused one changes nothing. */
  #findOrBuild(recipe: Recipe, parsed: ParsedKey, args: unknown[], onEntry?: OnEntry): Entry {
    const entry = this.#lifecycle.pooled.get(toKey(parsed.tokens));
    if (entry !== undefined) {
      if (this.#checks.check(entry)) return this.#accept(entry, recipe, onEntry);
    } else if (this.#checks.isNeeded || this.#drains.hasDeadlines()) {
      this.#checks.removeStale();
    } else {
      return this.#build(recipe, parsed, args, onEntry);
    }
    return this.#replace(recipe, parsed, args, onEntry);
  }

  /**
   * For a key whose entry is missing, or has just failed its check. Removing an entry runs `dispose`,
   * which may have built this key again. That entry is new, and so is not checked.
   */
  #replace(recipe: Recipe, parsed: ParsedKey, args: unknown[], onEntry?: OnEntry): Entry {
    const entry = this.#lifecycle.pooled.get(toKey(parsed.tokens));
    if (entry === undefined) return this.#build(recipe, parsed, args, onEntry);
    if (entry.isPending) this.#builds.join(entry);
    this.#checks.time = undefined;
    return this.#accept(entry, recipe, onEntry);
  }

  #build(recipe: Recipe, parsed: ParsedKey, args: unknown[], onEntry?: OnEntry): Entry {
    if (this.#isClosed) throw closedError(this.#lifecycle);
    const entry = this.#builds.start(recipe, parsed, args, onEntry);
    this.#checks.time = undefined;
    return entry;
  }

  #accept(entry: Entry, recipe: Recipe, onEntry?: OnEntry): Entry {
    onEntry?.(this.#lifecycle.handleOf(entry, recipe.subject));
    this.#countHit(entry);
    return entry;
  }

  #countHit(entry: Entry): void {
    this.#hits++;
    if (entry.fingerprint !== 0) this.#countFirstHit(entry);
  }

  #countFirstHit(entry: Entry): void {
    this.#lifecycle.neverHits!.forget(entry.fingerprint);
    entry.fingerprint = 0;
  }

  /** Counts a use, and gives what the call returns. */
  #resultOf(entry: Entry): object {
    if (entry.lruNode === undefined) return entry.result!;
    return this.#lifecycle.eviction!.use(entry, this.#checks.time);
  }

  /** The entry for a key. Unlike a call, this does not ask `isAlive`. */
  #lookUp(key: unknown): Entry | undefined {
    const { pooled } = this.#lifecycle;
    const entry = pooled.get(key);
    this.#checks.removeStale(entry);
    // A `dispose` may have run since the lookup, and may have built.
    return entry && !entry.removal ? entry : pooled.get(key);
  }

  #pooled(): Entry[] {
    return Array.from(this.#lifecycle.pooled.all.values());
  }

  has(recipe: Recipe, args: unknown[]): boolean {
    return this.#lookUp(toKey(parseKey(recipe, args).tokens)) !== undefined;
  }

  peek(recipe: Recipe, args: unknown[]): object | undefined {
    return this.#lookUp(toKey(parseKey(recipe, args).tokens))?.instance;
  }

  delete(recipe: Recipe, args: unknown[]): boolean {
    const key = toKey(parseKey(recipe, args).tokens);
    const entry = this.#lookUp(key);
    this.#builds.failures?.forget(key);
    if (entry) this.#lifecycle.remove([entry], 'delete');
    return entry !== undefined;
  }

  discard(instance: object): boolean {
    if (isObject(instance)) this.#builds.discard(instance);
    const entries = this.#lifecycle.instances().get(instance)?.pooled.items() ?? [];
    this.#lifecycle.remove(entries, 'delete');
    return entries.length > 0;
  }

  argsOf(instance: object): unknown[] | undefined {
    return this.#lifecycle.instances().get(instance)?.pooled.next()?.item.args();
  }

  holds(instance: object): boolean {
    for (const entry of this.#lifecycle.pooled.all.values())
      if (entry.instance === instance) return true;
    return false;
  }

  get size(): number {
    return this.#lifecycle.pooled.all.size;
  }

  *built<Item>(toItem: (instance: object, args: () => unknown[]) => Item): Generator<Item> {
    for (const entry of this.#lifecycle.pooled.all.values()) {
      const instance = this.#checks.removeStale(entry);
      if (instance && !entry.removal) yield toItem(instance, () => entry.args());
    }
  }

  clear(): void {
    this.forgetFailures();
    this.#lifecycle.remove(this.#pooled(), 'clear');
  }

  stats(): Stats {
    const lifecycle = this.#lifecycle;
    this.#checks.removeStale();
    const { slots, counts, pooled } = lifecycle;
    const { builds, failures, evictions, leases, disposing } = counts;
    const [size, pending] = [pooled.all.size, this.#builds.pending.size];
    const stats = {
      hits: this.#hits,
      builds,
      failures,
      evictions,
      size,
      pending,
      leases,
      disposing,
    };
    return slots ? { ...stats, open: slots.holders.size, waiting: slots.waiting } : stats;
  }

  inspect<Item>(toItem: (entry: EntryView, labels: Label[]) => Item): Item[] {
    this.#checks.removeStale();
    for (const entry of this.#pooled())
      if (entry.isWeak || entry.handle) this.#checks.removeStale(entry);
    const { labels } = this.#lifecycle;
    return this.#builds.unfinished().map((entry) => toItem(entry, labels?.of(entry) ?? []));
  }

  forgetFailures(): void {
    this.#builds.failures?.forgetWhere();
  }

  refuseWaiting(): void {
    refuseAfterTest(this.#builds, this.#builds.pending.keys());
  }

  endLeases(): boolean {
    const leased = this.#lifecycle.removed
      .all()
      .filter((entry) => this.#lifecycle.endLeases(entry));
    for (const entry of leased) this.#lifecycle.disposeIfUnused(entry);
    return leased.length > 0;
  }

  unfinished(): [EntryHandle, () => void][] {
    const lifecycle = this.#lifecycle;
    const giveUp = (entry: Entry): void => {
      if (entry.state === 'disposing') return lifecycle.endDisposal(entry);
      // The reset of an older copy has not refused it.
      refuseAfterTest(this.#builds, [entry]);
      this.#builds.abandon(entry);
      this.#builds.giveUp(entry);
    };
    return lifecycle.removed
      .all()
      .map((entry) => [lifecycle.handleOf(entry, this.lifetime.subject), () => giveUp(entry)]);
  }

  async drain(
    matches?: (...args: unknown[]) => unknown,
    timeoutMs?: number,
    reportsFailures?: boolean,
  ): Promise<number> {
    let entries = [...this.#lifecycle.removed.all(), ...this.#pooled()];
    if (matches) entries = entries.filter((entry) => matches(...entry.args()));
    this.#builds.failures?.forgetWhere(matches);
    const count = entries.filter((entry) => !entry.removal).length;
    await this.#drains.removeAndWait(entries, { timeoutMs, reportsFailures });
    return count;
  }

  close(timeoutMs: number, reportsFailures?: boolean): Promise<void> {
    this.#isClosed = true;
    this.forgetFailures();
    return this.#drains.removeAndWait(this.#builds.unfinished(), {
      timeoutMs,
      closedError: closedError(this.#lifecycle),
      reportsFailures,
    });
  }
}
