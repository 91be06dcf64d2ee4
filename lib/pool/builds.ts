import { refusal } from '../errors.js';
import { kindOf } from '../key/kinds.js';
import { keep, layoutOf, type Reading } from '../key/tokens.js';
import { shared, type Handle, type Recipe } from '../protocol.js';
import { checkCopy } from '../warnings/copied-state.js';
import { Expiry } from './expiry-queue.js';
import { outside } from './context.js';
import { Entry } from './entry.js';
import { isSameKey, toKey } from './key-index.js';
import type { Life } from './lifecycle.js';
import { Link } from './linked-list.js';

// How often a builder may run for one entry, if each time its instance is disposed under it.
const MOST_ATTEMPTS = 3;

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
}

/** Runs the builders of a pool, and watches those that are pending. */
export class Builds {
  /**
   * The entries whose builders are on the call stack. They are not pooled yet, so a builder that
   * throws leaves nothing to take out again.
   */
  readonly running: Entry[] = [];
  readonly pending = new Map<Entry, Link<Build>>();
  // Its timer keeps the process alive, because callers wait for the rejection.
  readonly timeouts = new Expiry<Build>((builds) => this.#timeOut(builds), true);
  readonly #failed: Build[] = [];
  readonly #life: Life;

  constructor(life: Life) {
    this.#life = life;
  }

  /** A build that had no deadline gets its full time from now. */
  setTimeoutMs(ms: number): void {
    const untimed = this.timeouts.ms === Infinity && ms < Infinity ? this.pending.values() : [];
    this.timeouts.ms = ms;
    for (const link of untimed) this.timeouts.renew(link);
    this.timeouts.setTimer();
  }

  /** The entry for a key that has none, built or pending. */
  start(recipe: Recipe, reading: Reading, args: unknown[], tie?: (handle: Handle) => void): Entry {
    const life = this.#life;
    const key = toKey(keep(reading));
    const underWay = this.running.find((other) => isSameKey(key, other.key));
    const entry = underWay ?? new Entry(key, recipe.key ? { args } : layoutOf(reading));
    // First, since it can name all the factories of a cycle.
    tie?.(life.handleOf(entry, recipe.subject));
    if (underWay) {
      const message = 'a build asked for the key that it is building. Ask after it has finished.';
      throw refusal('CIRCULAR_BUILD', recipe.subject, message);
    }
    if (!recipe.key) checkCopy(recipe, reading);
    if (!life.lifetime.weak) entry.fingerprint = life.leaks.countBuild(recipe, reading);
    const build: Build = { entry, recipe, attempts: 0 };
    try {
      this.#attempt(build);
    } catch (error) {
      // The stack may be full, so only the outermost build clears up.
      this.#failed[this.#failed.length] = build;
      throw error;
    } finally {
      if (this.running.length === 0) this.#clearUp();
    }
    return entry;
  }

  /** Stops waiting for an entry's build, if it is pending. What it still gives is disposed. */
  giveUp(entry: Entry): void {
    const link = this.pending.get(entry);
    if (link) this.#fail(link.item);
  }

  #attempt(build: Build): void {
    const { entry, recipe } = build;
    const life = this.#life;
    const number = ++life.counts.builds;
    const outer = shared.building;
    const depth = this.running.push(entry) - 1;
    let built: unknown;
    build.attempts++;
    try {
      shared.building = () => life.handleOf(entry, recipe.subject);
      built = recipe.build(entry.args());
    } finally {
      shared.building = outer;
      this.running.length = depth;
    }
    if (!recipe.isPending(built)) return this.#finish(build, built, number);
    if (!build.resolve) this.#watch(build);
    void this.#finishLater(build, built, number);
  }

  #watch(build: Build): void {
    const { entry } = build;
    entry.result = outside(
      () => new Promise((resolve, reject) => Object.assign(build, { resolve, reject })),
    );
    this.#life.enter(entry);
    const link = new Link(build);
    this.pending.set(entry, link);
    this.timeouts.renew(link);
    this.timeouts.setTimer();
  }

  #stopWatching(entry: Entry): boolean {
    const link = this.pending.get(entry);
    if (link) this.timeouts.remove(link);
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
      this.#fail(build);
      this.#clearUp();
    }
  }

  #finish(build: Build, built: unknown, number: number): void {
    const life = this.#life;
    const { recipe } = build;
    const instance = recipe.toInstance(built);
    const isLate = build.entry.state === 'done';

    // An instance that was disposed before this build began is given again on purpose. One that was
    // disposed since was another key's, and must be neither pooled nor disposed again.
    const ownership = life.lifetime.dispose && life.owners().of(instance);
    if (ownership && ownership.disposedAt >= number) {
      const { exit, isInUse, isAsync } = build.entry;
      if (isLate || (exit && isAsync && !isInUse && !ownership.wasEvicted)) {
        // Removed on purpose, as the instance was. Builds that wait for this one must not pool it.
        ownership.disposedAt = life.counts.builds;
        build.resolve!(instance);
        if (this.#stopWatching(build.entry)) life.abandon(build.entry);
        return;
      }
      if (build.attempts < MOST_ATTEMPTS) return this.#attempt(build);
      const message =
        "the builder keeps giving another key's instance after its disposal. Get that one with currentBuild().use.";
      throw refusal('INVALID_INSTANCE', recipe.subject, message);
    }

    if (isLate) {
      const { key, origin, exit } = build.entry;
      life.retire(
        (build.entry = new Entry(key, origin)),
        exit!.reason === 'clear' ? 'clear' : 'delete',
      );
    } else {
      build.refused = instance;
      recipe.accept(instance);
      if (kindOf(instance)) recipe.mark(instance);
    }
    const { entry } = build;
    if (!build.resolve) life.enter(entry);
    build.resolve?.(instance);
    this.#stopWatching(entry);
    life.fill(entry, instance);
    // The callers of a pending build were given its promise before there was anything to count.
    if (entry.isAsync && entry.place) life.eviction!.use(entry);
  }

  #fail({ entry, refused }: Build): void {
    if (entry.state === 'done') return;
    this.#life.counts.failures++;
    this.#stopWatching(entry);
    this.#life.abandon(entry, refused);
  }

  #clearUp(): void {
    for (let build; (build = this.#failed.pop());) this.#fail(build);
  }

  #timeOut(builds: Build[]): void {
    for (const { entry } of builds) {
      this.#stopWatching(entry);
      this.#life.retire(entry, 'delete');
    }
    for (const build of builds) {
      const message = `a build took more than ${this.timeouts.ms} ms. Call again to retry, or raise buildTimeoutMs.`;
      const error = refusal('BUILD_TIMEOUT', build.recipe.subject, message, RangeError);
      build.reject!(error);
      build.entry.handle?.layer?.abort(error);
      this.#fail(build);
    }
  }
}
