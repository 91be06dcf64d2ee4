import { createError } from '../base/errors.js';
import { trimArguments } from '../key/arguments.js';
import { parseKey, parseOwnKey, type ParsedKey } from '../key/tokens.js';
import type { EntryHandle, Pool, PoolOptions, Recipe } from '../protocol/protocol.js';
import { disposalSymbol, isObject, isPromise } from '../base/runtime.js';
import type { Stats } from '../types/factory.js';
import { Builds } from './builds.js';
import { now } from '../time/clock.js';
import { Drains } from './drains.js';
import type { Entry } from './entry.js';
import { Eviction } from './eviction.js';
import { toKey } from './key-index.js';
import { Lifecycle } from './lifecycle.js';

type OnEntry = (handle: EntryHandle) => void;

const LIMITS = ['max', 'idleMs', 'maxAgeMs', 'weak'] as const;

/** The public face of a pool, and the path of a call. protocol.ts describes each operation. */
export class LocalPool implements Pool {
  readonly #lifecycle: Lifecycle;
  readonly #builds: Builds;
  readonly #drains: Drains;
  #hits = 0;
  // Whether an entry that is found needs no check of its age or health.
  #skipsChecks = true;
  #hasTimeLimit = false;
  #isClosed = false;

  constructor(lifetime: PoolOptions) {
    this.#lifecycle = new Lifecycle({
      ...lifetime,
      max: Infinity,
      idleMs: Infinity,
      maxAgeMs: Infinity,
      weak: false,
    });
    this.#builds = new Builds(this.#lifecycle);
    this.#drains = new Drains(this.#lifecycle, this.#builds);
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
    const { dispose, isAlive, weak, idleMs, maxAgeMs, buildTimeoutMs } = lifetime;
    const hasNewLimits = LIMITS.some((name) => lifetime[name] !== lifecycle.lifetime[name]);
    lifecycle.lifetime = lifetime;
    this.#isClosed = false;
    this.#hasTimeLimit = Math.min(idleMs, maxAgeMs) < Infinity;
    this.#skipsChecks = !isAlive && !weak && !this.#hasTimeLimit && buildTimeoutMs === Infinity;
    if (dispose) lifecycle.instances();
    this.#builds.setTimeoutMs(buildTimeoutMs);
    if (!hasNewLimits) return;
    lifecycle.eviction ??= new Eviction((entries, reason) => lifecycle.remove(entries, reason));
    lifecycle.eviction.configure(lifetime, this.#pooled());
  }

  // The hottest path: a key that is its own token, and an entry that is plainly fit to be given.
  // Under a user's `key` these two go on to a build by themselves, so that `key` runs once.
  recallOne(recipe: Recipe, argument: unknown): object | undefined {
    const { pooled } = this.#lifecycle;
    if (recipe.key === undefined) return this.#hit(pooled.all.get(argument));
    if (argument === undefined) return undefined;
    const key = recipe.key(argument);
    return this.#hit(pooled.all.get(key)) ?? this.#getByOwnKey(recipe, key, [argument]);
  }

  recall(recipe: Recipe, args: unknown[]): object | undefined {
    const { pooled } = this.#lifecycle;
    if (recipe.key === undefined) return this.#hit(pooled.getByArguments(args));
    const key = recipe.key(...trimArguments(args));
    return this.#hit(pooled.all.get(key)) ?? this.#getByOwnKey(recipe, key, args);
  }

  #getByOwnKey(recipe: Recipe, key: unknown, args: unknown[]): object {
    return this.#resultOf(this.#findOrBuild(recipe, parseOwnKey(recipe, key), args));
  }

  /** What a call gives for an entry, unless something may have to be removed first. */
  #hit(entry: Entry | undefined): object | undefined {
    if (entry === undefined) return undefined;
    if (!this.#needsNoCheck(entry)) return this.#checkedHit(entry);
    this.#countHit(entry);
    return this.#resultOf(entry);
  }

  #needsNoCheck(entry: Entry): boolean {
    return this.#skipsChecks && entry.handle === undefined;
  }

  /** Each option pays only for its own check. The clock is read once, if anything can be overdue. */
  #checkedHit(entry: Entry): object | undefined {
    const { lifetime, eviction } = this.#lifecycle;
    const { timeouts } = this.#builds;
    let time: number | undefined;
    if (this.#hasTimeLimit || timeouts.isRunning()) {
      time = now();
      if (eviction?.isDue(time) || timeouts.isDue(time)) return undefined;
    }
    if (lifetime.weak) eviction!.sweep(true);
    expireDependencies(entry);
    const { instance } = entry;
    // It is pending, or has been collected or removed.
    if (instance === undefined || entry.removal !== undefined) return undefined;
    if (lifetime.isAlive !== undefined) {
      if (!this.#isAlive(entry, instance)) return undefined;
      // It may have taken a while.
      time = undefined;
    }
    this.#countHit(entry);
    return entry.isWeak && eviction!.staysWeak(entry) ? instance : this.#resultOf(entry, time);
  }

  get(recipe: Recipe, args: unknown[], onEntry?: OnEntry): object {
    return this.#resultOf(this.#findOrBuild(recipe, parseKey(recipe, args), args, onEntry));
  }

  acquire(recipe: Recipe, args: unknown[], onEntry?: OnEntry): object {
    const known =
      recipe.key === undefined ? this.#lifecycle.pooled.getByArguments(args) : undefined;
    const isHit = known !== undefined && this.#needsNoCheck(known);
    if (isHit) this.#countHit(known);
    const entry = isHit ? known : this.#findOrBuild(recipe, parseKey(recipe, args), args, onEntry);
    const release = this.#lifecycle.lease(entry);
    const result = this.#resultOf(entry);
    if (!entry.isAsync) return leaseOn(result, release);
    return this.#leaseLater(entry, result as Promise<object>, release);
  }

  /** A deadline may end the lease before it has arrived. Its instance is then no longer safe. */
  #leaseLater(entry: Entry, result: Promise<object>, release: () => void): Promise<object> {
    let reject!: (error: Error) => void;
    const promise = new Promise<object>((resolve, fail) => {
      reject = fail;
      result.then((instance) => {
        if (entry.removal?.hasEndedLeases) reject(this.#closedError());
        else resolve(leaseOn(instance, release));
      }, reject);
    });
    this.#builds.pending.get(entry)?.leases.push({ promise, reject });
    return promise;
  }

  #countHit(entry: Entry): void {
    this.#hits++;
    if (entry.fingerprint !== 0) this.#countFirstHit(entry);
  }

  #countFirstHit(entry: Entry): void {
    this.#lifecycle.leaks!.forget(entry.fingerprint);
    entry.fingerprint = 0;
  }

  #resultOf(entry: Entry, time?: number): object {
    return entry.lruNode === undefined ? entry.result! : this.#lifecycle.eviction!.use(entry, time);
  }

  /** The key is parsed before anything else, so that a refused one changes nothing. */
  #findOrBuild(recipe: Recipe, parsed: ParsedKey, args: unknown[], onEntry?: OnEntry): Entry {
    const lifecycle = this.#lifecycle;
    let entry = this.#find(toKey(parsed.tokens));
    const instance = lifecycle.lifetime.isAlive && entry?.instance;
    // A `dispose` may have built another in its place.
    if (instance && !this.#isAlive(entry!, instance)) entry = lifecycle.pooled.get(entry!.key);
    if (entry !== undefined) {
      onEntry?.(lifecycle.handleOf(entry, recipe.subject));
      // This caller may be the last, and must not wait on a timer that was lost.
      if (entry.state === 'building') this.#builds.timeouts.setTimer();
      this.#countHit(entry);
      return entry;
    }
    if (this.#isClosed) throw this.#closedError();
    return this.#builds.start(recipe, parsed, args, onEntry);
  }

  /** The entry for a key, once everything overdue or collected has left. */
  #find(key: unknown): Entry | undefined {
    const lifecycle = this.#lifecycle;
    if (!this.#skipsChecks || this.#isClosed) this.#expire();
    const entry = lifecycle.pooled.get(key);
    if (this.#skipsChecks && entry?.handle === undefined) return entry;
    lifecycle.eviction?.sweep(entry !== undefined);
    if (entry) this.#removeIfStale(entry);
    // A `dispose` may have run since the lookup, and may have built.
    return entry && !entry.removal ? entry : lifecycle.pooled.get(key);
  }

  #expire(): void {
    this.#lifecycle.expire();
    this.#builds.timeouts.expire();
    this.#drains.expire();
  }

  /** Removes an entry whose instance has been collected, or that depends on an overdue one. */
  #removeIfStale(entry: Entry): void {
    if (entry.isWeak && !entry.instance) this.#lifecycle.remove([entry], 'evict');
    expireDependencies(entry);
  }

  /** Asks `isAlive`, removes the entry if it is dead, and tells whether it is still pooled. */
  #isAlive(entry: Entry, instance: object): boolean {
    const { isAlive, subject } = this.lifetime;
    const answer = isAlive!(instance);
    if (isPromise(answer)) {
      const message = 'isAlive gave a promise. Answer from state that the instance has now.';
      throw createError('INVALID_OPTION', subject, message);
    }
    if (!answer) this.#lifecycle.remove([entry], 'evict');
    return entry.removal === undefined;
  }

  #lookUp(recipe: Recipe, args: unknown[]): Entry | undefined {
    return this.#find(toKey(parseKey(recipe, args).tokens));
  }

  #pooled(): Entry[] {
    return Array.from(this.#lifecycle.pooled.all.values());
  }

  has(recipe: Recipe, args: unknown[]): boolean {
    return this.#lookUp(recipe, args) !== undefined;
  }

  peek(recipe: Recipe, args: unknown[]): object | undefined {
    return this.#lookUp(recipe, args)?.instance;
  }

  delete(recipe: Recipe, args: unknown[]): boolean {
    const entry = this.#lookUp(recipe, args);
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

  *built<Item>(toItem: (instance: object, args: () => unknown[]) => Item): Generator<Item> {
    for (const entry of this.#lifecycle.pooled.all.values()) {
      this.#expire();
      this.#removeIfStale(entry);
      if (!entry.removal && entry.value) yield toItem(entry.instance!, () => entry.args());
    }
  }

  clear(): void {
    this.#lifecycle.remove(this.#pooled(), 'clear');
  }

  stats(): Stats {
    const lifecycle = this.#lifecycle;
    this.#expire();
    lifecycle.eviction?.sweep(false);
    const { builds, failures, evictions, leases, disposing } = lifecycle.counts;
    const [size, pending] = [lifecycle.pooled.all.size, this.#builds.pending.size];
    return { hits: this.#hits, builds, failures, evictions, size, pending, leases, disposing };
  }

  endLeases(): boolean {
    const leased = this.#lifecycle.removed().filter((entry) => this.#lifecycle.endLeases(entry));
    for (const entry of leased) this.#lifecycle.disposeIfUnused(entry);
    return leased.length > 0;
  }

  unfinished(): [EntryHandle, () => void][] {
    const lifecycle = this.#lifecycle;
    const giveUp = (entry: Entry): void => {
      if (entry.state === 'disposing') return lifecycle.endDisposal(entry);
      this.#builds.abandon(entry);
      this.#builds.giveUp(entry);
    };
    return lifecycle
      .removed()
      .map((entry) => [lifecycle.handleOf(entry, this.lifetime.subject), () => giveUp(entry)]);
  }

  async drain(
    matches?: (...args: unknown[]) => unknown,
    timeoutMs?: number,
    reportsFailures?: boolean,
  ): Promise<number> {
    let entries = [...this.#lifecycle.removed(), ...this.#pooled()];
    if (matches) entries = entries.filter((entry) => matches(...entry.args()));
    const count = entries.filter((entry) => !entry.removal).length;
    await this.#drains.removeAndWait(entries, { timeoutMs, reportsFailures });
    return count;
  }

  close(timeoutMs: number, reportsFailures?: boolean): Promise<void> {
    this.#isClosed = true;
    const entries = new Set([
      ...this.#lifecycle.removed(),
      ...this.#pooled(),
      ...this.#builds.running,
    ]);
    return this.#drains.removeAndWait(Array.from(entries), {
      timeoutMs,
      closedError: this.#closedError(),
      reportsFailures,
    });
  }

  #closedError(): Error {
    const message =
      'the factory has been closed. Stop new work first or, to empty a factory and go on, call drain() instead.';
    return createError('CLOSED', this.lifetime.subject, message);
  }
}

/** Removes what an entry depends on, if that is overdue, and with it the entry. */
function expireDependencies({ handle }: Entry): void {
  if (handle === undefined || handle.hasNothingBeneath) return;
  handle.layer?.beneath.forEach((expire) => expire());
}

function leaseOn(instance: object, release: () => void): object {
  return { instance, release, [disposalSymbol('dispose')]: release };
}
