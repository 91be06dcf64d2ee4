import { createError } from '../base/errors.js';
import { ListNode } from '../base/linked-list.js';
import { circularBuild } from '../builder/guards.js';
import { kindOf } from '../key/kinds.js';
import { layoutOf, storableTokens, type ParsedKey } from '../key/tokens.js';
import { firstLeaf } from '../key/walk.js';
import { shared, type EntryHandle, type PoolOptions, type Recipe } from '../protocol/protocol.js';
import { ExpiryQueue } from '../time/expiry-queue.js';
import { checkCopy } from '../warnings/copied-state.js';
import { checkMapArguments, NeverHitsDetector } from '../warnings/never-hits.js';
import { checkKeyText } from '../warnings/own-key.js';
import { Build } from './build.js';
import { Entry } from './entry.js';
import type { InstanceRecord } from './instance-index.js';
import { KeptFailures } from './failures/kept-failures.js';
import { isSameKey, toKey } from './key-index.js';
import type { Lifecycle } from './lifecycle.js';

// How often a builder may run for one entry, if each time its instance is disposed under it.
const MAX_ATTEMPTS = 3;

/** Runs the builders of a pool, and watches those that are pending. */
export class Builds {
  /**
   * The entries whose builders are on the call stack. Unless they have waited, they are not pooled
   * yet, so a builder that throws leaves nothing to take out again.
   */
  readonly running: Entry[] = [];
  /** The builds whose callers have a promise, also those that wait for a slot. */
  readonly pending = new Map<Entry, Build>();
  // Its timer keeps the process alive, because callers wait for the rejection.
  readonly timeouts = new ExpiryQueue<Build>((builds) => this.#timeOut(builds), true);
  failures: KeptFailures | undefined;
  readonly #thrown: { readonly build: Build; readonly error: unknown }[] = [];
  /** The count of builds when each instance was last discarded. */
  #discardedAt: WeakMap<object, number> | undefined;

  constructor(readonly lifecycle: Lifecycle) {}

  /** An older copy's factory brings no `retryAfterMs`, and so drops it. */
  configure({ buildTimeoutMs, retryAfterMs = 0 }: PoolOptions): void {
    this.timeouts.setLimit(buildTimeoutMs);
    if (retryAfterMs > 0) {
      (this.failures ??= new KeptFailures()).queue.setLimit(retryAfterMs);
    } else {
      this.failures?.forgetWhere();
      this.failures = undefined;
    }
  }

  /** Every entry that is not done. */
  unfinished(): Entry[] {
    const { lifecycle } = this;
    const entries = lifecycle.removed.all().concat(Array.from(lifecycle.pooled.all.values()));
    return this.running.length === 0 ? entries : Array.from(new Set(entries.concat(this.running)));
  }

  /** Whether any pending build can become overdue. */
  hasDeadlines(): boolean {
    return this.timeouts.isRunning() || !!this.lifecycle.slots?.hasDeadlines();
  }

  isDue(time: number): boolean {
    return this.timeouts.isDue(time) || !!this.lifecycle.slots?.isDue(time);
  }

  expire(): void {
    this.timeouts.expire();
    this.lifecycle.slots?.expire();
  }

  /** For a caller who may be the last, and must not wait on a timer that was lost. */
  setTimers(): void {
    this.timeouts.setTimer();
    this.lifecycle.slots?.setTimers();
  }

  /** The entry for a key that has none, built or pending. */
  start(
    recipe: Recipe,
    parsed: ParsedKey,
    args: unknown[],
    onEntry?: (handle: EntryHandle) => void,
  ): Entry {
    const { lifecycle } = this;
    const key = toKey(storableTokens(parsed));
    const failure = this.failures?.get(key);
    if (failure && !failure.entry.isAsync) throw failure.error;
    const running = this.running.find((other) => isSameKey(key, other.key));
    const entry = running ?? new Entry(key, recipe.key ? { args } : layoutOf(parsed));
    // First, since it can name all the factories of a cycle.
    onEntry?.(lifecycle.handleOf(entry, recipe.subject));
    if (running) throw circularBuild(recipe.subject);
    if (failure) return this.#repeatFailure(entry, failure.entry);
    if (recipe.key) {
      checkKeyText(recipe, firstLeaf(parsed.tokens));
    } else {
      checkCopy(recipe, parsed);
      checkMapArguments(recipe, args);
    }
    lifecycle.neverHits ??= new NeverHitsDetector();
    if (!lifecycle.lifetime.weak)
      entry.fingerprint = lifecycle.neverHits.countBuild(recipe, parsed);
    const build = new Build(entry, recipe);
    try {
      if (lifecycle.slots?.take(entry) === false) void this.#attemptLater(build);
      else this.#attempt(build);
    } catch (error) {
      // The stack may be full, so only the outermost build cleans up.
      this.#thrown[this.#thrown.length] = { build, error };
      throw error;
    } finally {
      if (this.running.length === 0) this.#cleanUpFailures();
    }
    return entry;
  }

  /**
   * Gives a kept rejection through an entry that is never pooled. That entry fails a moment later, so
   * a lease on it ends, and an instance that got the promise from `use` is removed.
   */
  #repeatFailure(entry: Entry, failed: Entry): Entry {
    entry.result = failed.result;
    void Promise.resolve().then(() => this.lifecycle.markFailed(entry));
    return entry;
  }

  /** For a further call that gets the promise of a pending entry. */
  join(entry: Entry): void {
    const build = this.pending.get(entry)!;
    if (this.running.includes(entry)) throw circularBuild(build.recipe.subject);
    build.callers++;
    this.setTimers();
  }

  /** Keeps an instance out of the pool if a build that is under way goes on to give it. */
  discard(instance: object): void {
    (this.#discardedAt ??= new WeakMap()).set(instance, this.lifecycle.counts.builds);
  }

  /**
   * Stops waiting for an entry's build, if it is pending. Its callers still get its outcome or its
   * timeout, and an instance is then disposed. An `acquire` gets `leaseError` now.
   */
  giveUp(entry: Entry, leaseError?: Error): void {
    const build = this.pending.get(entry);
    if (!build) return;
    this.pending.delete(entry);
    if (this.timeouts.ms === Infinity) this.#endPending(build);
    if (leaseError) for (const { reject } of build.leases ?? []) reject(leaseError);
    this.#fail(build);
  }

  /** For a build whose test is over: it never times out, and its failure is no unhandled rejection. */
  abandon(entry: Entry): void {
    const build = this.pending.get(entry);
    if (build?.timeout) this.timeouts.remove(build.timeout);
    build?.silence();
  }

  /** Waits for a slot. The `await` brings the builder back into the context of the call that missed. */
  async #attemptLater(build: Build): Promise<void> {
    this.#markPending(build);
    this.lifecycle.events?.onWaiting(build.entry, build.recipe);
    await this.lifecycle.slots!.wait(build.entry);
    // It may have been refused, or have lost its last caller, since it got the slot.
    if (!this.pending.has(build.entry)) return;
    try {
      this.#attempt(build);
    } catch (error) {
      this.#failLate(build, error);
    }
  }

  #attempt(build: Build): void {
    const { entry, recipe } = build;
    const { lifecycle } = this;
    const number = ++lifecycle.counts.builds;
    const outer = shared.building;
    let built: unknown;
    build.attempts++;
    lifecycle.events?.onBuilding(entry, recipe);
    // No call may come between this and the `try`, since any call can overflow the stack.
    const depth = this.running.push(entry) - 1;
    try {
      shared.building = () => lifecycle.handleOf(entry, recipe.subject);
      built = recipe.build(entry.args());
      shared.building = outer;
      // A nested build may have failed. That releases what it used, which may make `max` evict, and
      // so has to happen before this entry can be evicted.
      if (depth === 0) this.#cleanUpFailures();
    } finally {
      shared.building = outer;
      this.running.pop();
    }
    if (!recipe.isPending(built)) {
      if (!lifecycle.slots) return this.#finish(build, built, number);
      build.refused = recipe.toInstance(built);
      const message =
        'maxOpen needs a builder that gives a promise, since calls may wait. Declare it async.';
      throw createError('INVALID_OPTION', recipe.subject, message);
    }
    if (!build.resolve) this.#markPending(build);
    if (!build.timeout) {
      this.timeouts.renew((build.timeout = new ListNode(build)));
      this.timeouts.setTimer();
    }
    void this.#finishLater(build, built, number);
  }

  #markPending(build: Build): void {
    const { entry } = build;
    entry.result = build.createPromise();
    this.lifecycle.addToPool(entry);
    this.pending.set(entry, build);
  }

  #endPending({ entry, timeout }: Build): boolean {
    if (timeout) this.timeouts.remove(timeout);
    return this.pending.delete(entry);
  }

  async #finishLater(build: Build, promise: Promise<unknown>, number: number): Promise<void> {
    try {
      let built: unknown;
      try {
        built = await promise;
      } finally {
        this.timeouts.expire();
      }
      this.#finish(build, built, number);
    } catch (error) {
      this.#failLate(build, error);
    }
  }

  #failLate(build: Build, error: unknown): void {
    this.#reportFailure(build, error);
    this.#endPending(build);
    this.#fail(build);
    this.#cleanUpFailures();
  }

  /** `number` is the pool's count of builds when the builder was called. */
  #finish(build: Build, built: unknown, number: number): void {
    const { lifecycle } = this;
    const { recipe, entry: started } = build;
    const instance = recipe.toInstance(built);
    const record = lifecycle.lifetime.dispose && lifecycle.instances().get(instance);
    // One that was disposed before this build began is given again on purpose, as a client that
    // reconnects is.
    if (record && record.disposedAt >= number) return this.#finishDisposed(build, instance, record);

    if (build.entry.state === 'done') {
      // The build timed out, or a deadline gave it up. A new entry takes the instance to disposal.
      const { key, origin, removal } = build.entry;
      build.entry = new Entry(key, origin);
      lifecycle.markRemoved(
        build.entry,
        removal!.cause,
        removal!.reason === 'clear' ? 'clear' : 'delete',
      );
    } else {
      build.refused = instance;
      recipe.accept(instance);
      if (kindOf(instance)) recipe.mark(instance);
      if ((this.#discardedAt?.get(instance) ?? 0) >= number) {
        // A build that started after the discard may get the instance from this one. Recording the
        // discard again keeps the instance out of that entry too.
        this.discard(instance);
        lifecycle.remove([build.entry], 'delete');
      }
    }
    const { entry } = build;
    if (!build.resolve) lifecycle.addToPool(entry);
    lifecycle.events?.onBuilt(entry, started);
    build.resolve?.(instance);
    this.#endPending(build);
    lifecycle.markReady(entry, instance);
    // A sync call makes room for its entry when it returns. An async one has long returned.
    if (entry.isAsync && entry.lruNode) lifecycle.eviction!.use(entry);
    lifecycle.offerForEviction(entry);
  }

  /**
   * The builder for 'default' gets `f('eu')` and awaits something. Meanwhile 'eu' is removed and
   * disposed, and then the builder returns that instance. It must be neither pooled nor disposed
   * again, so the builder runs once more.
   */
  #finishDisposed(build: Build, instance: object, record: InstanceRecord): void {
    const { entry } = build;
    // After a drain, which removed both keys, another run would open what was just closed.
    const isUnwanted = entry.removal && entry.isAsync && !entry.isInUse && !record.wasEvicted;
    if (entry.state === 'done' || isUnwanted) {
      // A third build that awaits this one gets the instance too, and must find it disposed.
      record.disposedAt = this.lifecycle.counts.builds;
      this.lifecycle.events?.onBuilt(entry, entry);
      build.resolve!(instance);
      if (this.#endPending(build)) this.lifecycle.markFailed(entry);
    } else if (build.attempts < MAX_ATTEMPTS) {
      this.#attempt(build);
    } else {
      const message =
        "the builder keeps giving another key's instance after its disposal. Get that one with currentBuild().use.";
      throw createError('INVALID_INSTANCE', build.recipe.subject, message);
    }
  }

  /** Tells the callers of a build its first error, and keeps that for later calls. Runs no user code. */
  #reportFailure(build: Build, error: unknown): void {
    if (build.hasFailed) return;
    const { entry } = build;
    build.hasFailed = true;
    this.lifecycle.events?.onFailed(entry, error);
    build.reject(error);
    // A builder may have caught the error of a nested call, and have built that key since.
    const isCurrent = !entry.removal && (this.lifecycle.pooled.get(entry.key) ?? entry) === entry;
    if (isCurrent) this.failures?.add(entry, error);
  }

  #fail({ entry, refused }: Build): void {
    if (entry.state === 'done') return;
    this.lifecycle.counts.failures++;
    this.lifecycle.markFailed(entry, refused);
  }

  #cleanUpFailures(): void {
    while (this.#thrown.length > 0) {
      const { build, error } = this.#thrown.pop()!;
      this.#reportFailure(build, error);
      this.#fail(build);
    }
  }

  #timeOut(builds: Build[]): void {
    const message = `a build took more than ${this.timeouts.ms} ms. Call again to retry, or raise buildTimeoutMs.`;
    const errors = builds.map((build) => {
      const error = createError('BUILD_TIMEOUT', build.recipe.subject, message, RangeError);
      this.#reportFailure(build, error);
      this.#endPending(build);
      this.lifecycle.markRemoved(build.entry, 'delete');
      return error;
    });
    builds.forEach((build, index) => {
      build.entry.handle?.layer?.abort(errors[index]);
      this.#fail(build);
    });
  }
}
