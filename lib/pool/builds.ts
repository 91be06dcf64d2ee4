import { createError } from '../base/errors.js';
import { circularBuild } from '../builder/guards.js';
import { kindOf } from '../key/kinds.js';
import { layoutOf, storableTokens, type ParsedKey } from '../key/tokens.js';
import { shared, type EntryHandle, type Recipe } from '../protocol/protocol.js';
import { checkCopy } from '../warnings/copied-state.js';
import { checkMapArguments, LeakDetector } from '../warnings/never-hits.js';
import { runDetached } from '../time/context.js';
import { Entry } from './entry.js';
import { ExpiryQueue } from '../time/expiry-queue.js';
import type { InstanceRecord } from './instance-index.js';
import { isSameKey, toKey } from './key-index.js';
import type { Lifecycle } from './lifecycle.js';
import { ListNode } from '../base/linked-list.js';

// How often a builder may run for one entry, if each time its instance is disposed under it.
const MAX_ATTEMPTS = 3;

/** The work on one entry, from the first call of its builder to its instance or its failure. */
interface Build {
  entry: Entry;
  readonly recipe: Recipe;
  attempts: number;
  /** An instance that the pool would not take, and has to dispose. */
  refused?: object;
  /** Set once the builder has returned a promise. */
  resolve?: (instance: object) => void;
  reject?: (error: unknown) => void;
  /** Its node among the timeouts, which it keeps also when a deadline has given it up. */
  timeout?: ListNode<Build>;
  /** Each `acquire` that waits for it. */
  readonly leases: { readonly promise: Promise<object>; readonly reject: (error: Error) => void }[];
}

/** Runs the builders of a pool, and watches those that are pending. */
export class Builds {
  /**
   * The entries whose builders are on the call stack. They are not pooled yet, so a builder that
   * throws leaves nothing to take out again.
   */
  readonly running: Entry[] = [];
  readonly pending = new Map<Entry, Build>();
  // Its timer keeps the process alive, because callers wait for the rejection.
  readonly timeouts = new ExpiryQueue<Build>((builds) => this.#timeOut(builds), true);
  readonly #failed: Build[] = [];
  /** The count of builds when each instance was last discarded. */
  #discardedAt: WeakMap<object, number> | undefined;
  readonly #lifecycle: Lifecycle;

  constructor(lifecycle: Lifecycle) {
    this.#lifecycle = lifecycle;
  }

  /** A build that had no deadline gets its full time from now. */
  setTimeoutMs(ms: number): void {
    const untimed = this.timeouts.ms === Infinity && ms < Infinity ? this.timeouts.items() : [];
    this.timeouts.ms = ms;
    for (const { timeout } of untimed) this.timeouts.renew(timeout!);
    this.timeouts.setTimer();
  }

  /** The entry for a key that has none, built or pending. */
  start(
    recipe: Recipe,
    parsed: ParsedKey,
    args: unknown[],
    onEntry?: (handle: EntryHandle) => void,
  ): Entry {
    const lifecycle = this.#lifecycle;
    const key = toKey(storableTokens(parsed));
    const running = this.running.find((other) => isSameKey(key, other.key));
    const entry = running ?? new Entry(key, recipe.key ? { args } : layoutOf(parsed));
    // First, since it can name all the factories of a cycle.
    onEntry?.(lifecycle.handleOf(entry, recipe.subject));
    if (running) throw circularBuild(recipe.subject);
    if (!recipe.key) {
      checkCopy(recipe, parsed);
      checkMapArguments(recipe, args);
    }
    lifecycle.leaks ??= new LeakDetector();
    if (!lifecycle.lifetime.weak) entry.fingerprint = lifecycle.leaks.countBuild(recipe, parsed);
    const build: Build = { entry, recipe, attempts: 0, leases: [] };
    try {
      this.#attempt(build);
    } catch (error) {
      // The stack may be full, so only the outermost build cleans up.
      this.#failed[this.#failed.length] = build;
      throw error;
    } finally {
      if (this.running.length === 0) this.#cleanUpFailures();
    }
    return entry;
  }

  /** Keeps an instance out of the pool if a build that is under way goes on to give it. */
  discard(instance: object): void {
    (this.#discardedAt ??= new WeakMap()).set(instance, this.#lifecycle.counts.builds);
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
    if (leaseError) for (const { reject } of build.leases) reject(leaseError);
    this.#fail(build);
  }

  /** Keeps the failure of a pending build from being an unhandled rejection. */
  silence(entry: Entry): void {
    const leases = this.pending.get(entry)?.leases ?? [];
    void Promise.allSettled([entry.result, ...leases.map(({ promise }) => promise)]);
  }

  /** For a build whose test is over: it is silenced, and never times out. */
  abandon(entry: Entry): void {
    const build = this.pending.get(entry);
    if (!build) return;
    this.timeouts.remove(build.timeout!);
    this.silence(entry);
  }

  /** Gives an abandoned build its full time again. */
  resumeTimeout(entry: Entry): void {
    const { timeout } = this.pending.get(entry)!;
    if (timeout && !timeout.isLinked) this.timeouts.renew(timeout);
  }

  #attempt(build: Build): void {
    const { entry, recipe } = build;
    const lifecycle = this.#lifecycle;
    const number = ++lifecycle.counts.builds;
    const outer = shared.building;
    const depth = this.running.push(entry) - 1;
    let built: unknown;
    build.attempts++;
    try {
      shared.building = () => lifecycle.handleOf(entry, recipe.subject);
      built = recipe.build(entry.args());
      shared.building = outer;
      // A nested build may have failed. That releases what it used, which may make `max` evict, and
      // so has to happen before this entry can be evicted.
      if (depth === 0) this.#cleanUpFailures();
    } finally {
      shared.building = outer;
      this.running.length = depth;
    }
    if (!recipe.isPending(built)) return this.#finish(build, built, number);
    if (!build.resolve) this.#markPending(build);
    void this.#finishLater(build, built, number);
  }

  #markPending(build: Build): void {
    const { entry } = build;
    entry.result = runDetached(
      () => new Promise((resolve, reject) => Object.assign(build, { resolve, reject })),
    );
    this.#lifecycle.addToPool(entry);
    this.pending.set(entry, build);
    this.timeouts.renew((build.timeout = new ListNode(build)));
    this.timeouts.setTimer();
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
      build.reject!(error);
      this.#endPending(build);
      this.#fail(build);
      this.#cleanUpFailures();
    }
  }

  /** `number` is the pool's count of builds when the builder was called. */
  #finish(build: Build, built: unknown, number: number): void {
    const lifecycle = this.#lifecycle;
    const { recipe } = build;
    const instance = recipe.toInstance(built);
    const record = lifecycle.lifetime.dispose && lifecycle.instances().get(instance);
    // One that was disposed before this build began is given again on purpose, as a client that
    // reconnects is.
    if (record && record.disposedAt >= number) return this.#finishDisposed(build, instance, record);

    if (build.entry.state === 'done') {
      // The build timed out, or a deadline gave it up. A new entry takes the instance to disposal.
      const { key, origin, removal } = build.entry;
      build.entry = new Entry(key, origin);
      lifecycle.markRemoved(build.entry, removal!.reason === 'clear' ? 'clear' : 'delete');
    } else {
      build.refused = instance;
      recipe.accept(instance);
      if (kindOf(instance)) recipe.mark(instance);
      if ((this.#discardedAt?.get(instance) ?? 0) >= number) {
        // Again, for the builds that have started since, and get the instance from this one.
        this.discard(instance);
        lifecycle.remove([build.entry], 'delete');
      }
    }
    const { entry } = build;
    if (!build.resolve) lifecycle.addToPool(entry);
    build.resolve?.(instance);
    this.#endPending(build);
    lifecycle.markReady(entry, instance);
    // The callers of a pending build were given its promise before there was anything to count.
    if (entry.isAsync && entry.lruNode) lifecycle.eviction!.use(entry);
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
      record.disposedAt = this.#lifecycle.counts.builds;
      build.resolve!(instance);
      if (this.#endPending(build)) this.#lifecycle.markFailed(entry);
    } else if (build.attempts < MAX_ATTEMPTS) {
      this.#attempt(build);
    } else {
      const message =
        "the builder keeps giving another key's instance after its disposal. Get that one with currentBuild().use.";
      throw createError('INVALID_INSTANCE', build.recipe.subject, message);
    }
  }

  #fail({ entry, refused }: Build): void {
    if (entry.state === 'done') return;
    this.#lifecycle.counts.failures++;
    this.#lifecycle.markFailed(entry, refused);
  }

  #cleanUpFailures(): void {
    while (this.#failed.length > 0) this.#fail(this.#failed.pop()!);
  }

  #timeOut(builds: Build[]): void {
    for (const build of builds) {
      this.#endPending(build);
      this.#lifecycle.markRemoved(build.entry, 'delete');
    }
    for (const build of builds) {
      const message = `a build took more than ${this.timeouts.ms} ms. Call again to retry, or raise buildTimeoutMs.`;
      const error = createError('BUILD_TIMEOUT', build.recipe.subject, message, RangeError);
      build.reject!(error);
      build.entry.handle?.layer?.abort(error);
      this.#fail(build);
    }
  }
}
