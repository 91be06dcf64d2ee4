import { refusal } from '../errors.js';
import { readKey, type Reading } from '../key/tokens.js';
import type { Handle, Lifetime, Pool, Recipe } from '../protocol.js';
import { disposalSymbol, tagOf } from '../runtime.js';
import type { Stats } from '../types/factory.js';
import { Builds } from './builds.js';
import { Drains } from './drains.js';
import type { Entry } from './entry.js';
import { Eviction } from './eviction.js';
import { toKey } from './key-index.js';
import { Life } from './lifecycle.js';

type Tie = (handle: Handle) => void;

const LIMITS = ['max', 'idleMs', 'maxAgeMs', 'weak'] as const;

/** The door to a pool, and the path of a call. protocol.ts describes each operation. */
export class LocalPool implements Pool {
  readonly #life: Life;
  readonly #builds: Builds;
  readonly #drains: Drains;
  #hits = 0;
  // Whether an entry that is found can be given out with no question asked.
  #isTrusting = true;
  #isClosed = false;

  constructor(lifetime: Lifetime) {
    this.#life = new Life({
      ...lifetime,
      max: Infinity,
      idleMs: Infinity,
      maxAgeMs: Infinity,
      weak: false,
    });
    this.#builds = new Builds(this.#life);
    this.#drains = new Drains(this.#life, this.#builds);
    this.configure(lifetime);
  }

  get lifetime(): Lifetime {
    return this.#life.lifetime;
  }

  configure(lifetime: Lifetime): void {
    const life = this.#life;
    const { dispose, isAlive, weak, idleMs, maxAgeMs, buildTimeoutMs } = lifetime;
    const hasNewLimits = LIMITS.some((name) => lifetime[name] !== life.lifetime[name]);
    life.lifetime = lifetime;
    this.#isClosed = false;
    this.#isTrusting = !isAlive && !weak && Math.min(idleMs, maxAgeMs, buildTimeoutMs) === Infinity;
    if (dispose) life.owners();
    this.#builds.setTimeoutMs(buildTimeoutMs);
    if (!hasNewLimits) return;
    life.eviction ??= new Eviction((entries, reason) => life.remove(entries, reason));
    life.eviction.configure(lifetime, this.#pooled());
  }

  // The hottest path. It spells out `#trusted` and `#handOut`, which measures a fifth faster.
  recall(recipe: Recipe, args: unknown[]): object | undefined {
    if (recipe.key !== undefined || !this.#isTrusting) return undefined;
    const life = this.#life;
    const entry = life.pooled.shortcut(args);
    if (entry === undefined || entry.handle !== undefined) return undefined;
    this.#countHit(entry);
    return entry.place === undefined ? entry.result : life.eviction!.use(entry);
  }

  get(recipe: Recipe, args: unknown[], tie?: Tie): object {
    return this.#handOut(this.#obtain(recipe, args, tie));
  }

  acquire(recipe: Recipe, args: unknown[]): object {
    const known = recipe.key === undefined ? this.#life.pooled.shortcut(args) : undefined;
    const entry = this.#trusted(known) ?? this.#obtain(recipe, args);
    const release = this.#life.lease(entry);
    const result = this.#handOut(entry);
    if (!entry.isAsync) return leaseOn(result, release);
    return (result as Promise<object>).then((instance) => leaseOn(instance, release));
  }

  #countHit(entry: Entry): void {
    this.#hits++;
    if (entry.fingerprint === 0) return;
    this.#life.leaks.forget(entry.fingerprint);
    entry.fingerprint = 0;
  }

  #handOut(entry: Entry): object {
    return entry.place === undefined ? entry.result! : this.#life.eviction!.use(entry);
  }

  /** The entry, as a hit, if it can be given out with no question asked. */
  #trusted(entry: Entry | undefined): Entry | undefined {
    if (entry === undefined || !this.#isTrusting || entry.handle !== undefined) return undefined;
    this.#countHit(entry);
    return entry;
  }

  #obtain(recipe: Recipe, args: unknown[], tie?: Tie): Entry {
    // Before anything else, so that a refused key changes nothing.
    const reading = readKey(recipe, args);
    const entry = this.#find(toKey(reading.tokens));
    return (
      (tie === undefined && this.#trusted(entry)) ||
      this.#checkOrBuild(recipe, reading, entry, args, tie)
    );
  }

  #checkOrBuild(
    recipe: Recipe,
    reading: Reading,
    found: Entry | undefined,
    args: unknown[],
    tie?: Tie,
  ): Entry {
    const life = this.#life;
    let entry = found;
    if (entry !== undefined && life.lifetime.isAlive) entry = this.#unlessDead(entry);
    if (entry !== undefined) {
      tie?.(life.handleOf(entry, recipe.subject));
      // This caller may be the last, and must not wait on a timer that was lost.
      if (entry.state === 'building') this.#builds.timeouts.setTimer();
      this.#countHit(entry);
      return entry;
    }
    if (this.#isClosed) throw this.#closedError();
    return this.#builds.start(recipe, reading, args, tie);
  }

  /** The entry for a key, once everything overdue or collected has left. */
  #find(key: unknown): Entry | undefined {
    const life = this.#life;
    if (!this.#isTrusting || this.#isClosed) this.#expire();
    const entry = life.pooled.get(key);
    if (this.#isTrusting && entry?.handle === undefined) return entry;
    life.eviction?.sweep(entry !== undefined);
    if (entry) this.#check(entry);
    // A `dispose` may have run since the lookup, and may have built.
    return entry && !entry.exit ? entry : life.pooled.get(key);
  }

  #expire(): void {
    this.#life.expire();
    this.#builds.timeouts.expire();
    this.#drains.expire();
  }

  /** Removes an entry whose instance has been collected, or stands on an overdue one. */
  #check(entry: Entry): void {
    if (entry.isWeak && !entry.instance) this.#life.remove([entry], 'evict');
    entry.handle?.layer?.beneath.forEach((expire) => expire());
  }

  #unlessDead(entry: Entry): Entry | undefined {
    const { isAlive, subject } = this.lifetime;
    const { instance } = entry;
    const answer = !instance || isAlive!(instance);
    if (tagOf(answer) === 'Promise') {
      throw refusal(
        'INVALID_OPTION',
        subject,
        'isAlive gave a promise. Answer from state that the instance has now.',
      );
    }
    if (!answer) this.#life.remove([entry], 'evict');
    return entry.exit ? this.#life.pooled.get(entry.key) : entry;
  }

  #lookUp(recipe: Recipe, args: unknown[]): Entry | undefined {
    return this.#find(toKey(readKey(recipe, args).tokens));
  }

  #pooled(): Entry[] {
    return [...this.#life.pooled.all.values()];
  }

  has(recipe: Recipe, args: unknown[]): boolean {
    return this.#lookUp(recipe, args) !== undefined;
  }

  peek(recipe: Recipe, args: unknown[]): object | undefined {
    return this.#lookUp(recipe, args)?.instance;
  }

  delete(recipe: Recipe, args: unknown[]): boolean {
    const entry = this.#lookUp(recipe, args);
    if (entry) this.#life.remove([entry], 'delete');
    return entry !== undefined;
  }

  discard(instance: object): boolean {
    const entries = this.#life.owners().of(instance)?.pooled.items() ?? [];
    this.#life.remove(entries, 'delete');
    return entries.length > 0;
  }

  argsOf(instance: object): unknown[] | undefined {
    return this.#life.owners().of(instance)?.pooled.next()?.item.args();
  }

  *built<Item>(toItem: (instance: object, args: () => unknown[]) => Item): Generator<Item> {
    for (const entry of this.#life.pooled.all.values()) {
      this.#expire();
      this.#check(entry);
      if (!entry.exit && entry.held) yield toItem(entry.instance!, () => entry.args());
    }
  }

  clear(): void {
    this.#life.remove(this.#pooled(), 'clear');
  }

  stats(): Stats {
    const life = this.#life;
    this.#expire();
    life.eviction?.sweep(false);
    const { builds, failures, evictions, leases, disposing } = life.counts;
    const [size, pending] = [life.pooled.all.size, this.#builds.pending.size];
    return { hits: this.#hits, builds, failures, evictions, size, pending, leases, disposing };
  }

  endLeases(): boolean {
    const leased = this.#life.removed().filter((entry) => this.#life.endLeases(entry));
    for (const entry of leased) this.#life.proceed(entry);
    return leased.length > 0;
  }

  async drain(matches?: (...args: unknown[]) => unknown): Promise<number> {
    let entries = [...this.#life.removed(), ...this.#pooled()];
    if (matches) entries = entries.filter((entry) => matches(...entry.args()));
    const count = entries.filter((entry) => !entry.exit).length;
    await this.#drains.seeOut(entries);
    return count;
  }

  close(timeoutMs: number): Promise<void> {
    this.#isClosed = true;
    const entries = new Set([...this.#life.removed(), ...this.#pooled(), ...this.#builds.running]);
    return this.#drains.seeOut([...entries], timeoutMs, this.#closedError());
  }

  #closedError(): Error {
    const message =
      'the factory has been closed. Stop new work first or, to empty a factory and go on, call drain() instead.';
    return refusal('CLOSED', this.lifetime.subject, message);
  }
}

function leaseOn(instance: object, release: () => void): object {
  return { instance, release, [disposalSymbol('dispose')]: release };
}
