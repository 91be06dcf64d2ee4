import type { Handle, Lifetime } from '../protocol.js';
import { fromHost, isObject } from '../runtime.js';
import type { DisposeReason } from '../types.js';
import { LeakDetector } from '../warnings/never-hits.js';
import { afterHandover, outside } from './context.js';
import type { Entry, Failure } from './entry.js';
import type { Eviction } from './eviction.js';
import { KeyIndex } from './key-index.js';
import { Owners } from './owners.js';

const isEviction = (reason: DisposeReason): boolean => reason === 'evict' || reason === 'idle';

/** Runs the steps that `retireAll` or a layer has given. */
export function runAll(steps: (() => void)[]): void {
  for (const step of steps) step();
}

/**
 * The entries of a pool, and every move between the states in entry.ts. A move that comes late, from
 * a build, a timer, a finalizer or a release, goes by the entry's state and never by its key.
 */
export class Life {
  readonly counts = { builds: 0, failures: 0, evictions: 0, leases: 0, disposing: 0 };
  readonly pooled = new KeyIndex<Entry>();
  eviction: Eviction | undefined;
  readonly leaks = new LeakDetector();
  /** How many calls of `dispose` are on the stack. */
  disposeDepth = 0;
  // Removed, and not yet dead. Those of one key are in the order of their builds.
  readonly #removed = new KeyIndex<{ readonly key: unknown; readonly entries: Set<Entry> }>();
  #owners: Owners | undefined;
  // How many of an entry's holds are users, which no deadline ends by itself.
  readonly #userCounts = new WeakMap<Entry, number>();

  constructor(public lifetime: Lifetime) {}

  /** Entries by instance. Made at its first use, so that other pools do not pay for it. */
  owners(): Owners {
    if (!this.#owners) {
      this.#owners = new Owners();
      for (const entry of [...this.pooled.all.values(), ...this.removed()]) {
        if (entry.state !== 'disposing') this.#owners.file(entry);
      }
    }
    return this.#owners;
  }

  removed(): Entry[] {
    return [...this.#removed.all.values()].flatMap(({ entries }) => [...entries]);
  }

  /** Lets calls find an entry whose builder has returned, unless it was removed meanwhile. */
  enter(entry: Entry): void {
    if (!entry.exit) this.pooled.add(entry);
  }

  /** building → live, or orphaned → parting. */
  fill(entry: Entry, instance: object): void {
    entry.held = instance;
    entry.result ??= instance;
    this.#owners?.file(entry);
    if (entry.exit) return this.#part(entry);
    entry.state = 'live';
    this.eviction?.add(entry);
  }

  /** building or orphaned → dead, by way of a disposal if the build gave something to dispose. */
  abandon(entry: Entry, refused?: object): void {
    entry.held = refused;
    this.retire(entry, 'delete');
    this.#owners?.file(entry);
    entry.state = 'retired';
    // No caller gets anything, so the leases that were promised end here.
    this.endLeases(entry);
    entry.handle?.layer?.fail();
    this.proceed(entry);
  }

  /** Removes entries, and all that stands on them. All are gone before any is disposed. */
  remove(entries: Entry[], reason: DisposeReason): void {
    const steps = this.retireAll(entries, reason);
    for (const entry of entries) this.proceed(entry);
    runAll(steps);
  }

  /** The first half of `remove`, which runs no user code. Gives the steps that dispose the users. */
  retireAll(entries: Entry[], reason: DisposeReason): (() => void)[] {
    const steps: (() => void)[] = [];
    for (const entry of entries) {
      if (this.retire(entry, reason)) entry.handle?.layer?.retireUsers(reason, steps);
    }
    return steps;
  }

  /** building → orphaned; live or weak → parting or retired. Returns whether it was still pooled. */
  retire(entry: Entry, reason: DisposeReason): boolean {
    if (entry.exit) return false;
    entry.exit = { reason, waiters: [] };
    this.pooled.delete(entry);
    let sameKey = this.#removed.get(entry.key);
    if (!sameKey) this.#removed.add((sameKey = { key: entry.key, entries: new Set() }));
    sameKey.entries.add(entry);
    if (entry.place) this.eviction!.delete(entry);
    if (isEviction(reason)) this.counts.evictions++;
    else if (entry.fingerprint !== 0) this.leaks.forget(entry.fingerprint);
    entry.held = entry.instance;
    entry.state = entry.state === 'building' ? 'orphaned' : 'retired';
    this.#owners?.file(entry);
    if (entry.held && entry.isAsync && isEviction(reason)) this.#part(entry);
    return true;
  }

  /** → parting → retired. */
  #part(entry: Entry): void {
    entry.state = 'parting';
    afterHandover(() => {
      entry.state = 'retired';
      this.proceed(entry);
    });
  }

  /** retired → disposing → dead, if nothing holds the entry. Otherwise its last release goes on. */
  proceed(entry: Entry): void {
    if (entry.state !== 'retired' || entry.holds > 0) return;
    const heir = this.#owners?.forget(entry);
    if (heir || !entry.held || !this.lifetime.dispose) return this.#end(entry, undefined, heir);
    entry.state = 'disposing';
    const ownership = this.#owners!.of(entry.held)!;
    ownership.disposedAt = this.counts.builds;
    ownership.wasEvicted = isEviction(entry.exit!.reason);
    // An eviction is the pool's own doing, whichever call came across it.
    void (ownership.wasEvicted ? outside(() => this.#dispose(entry)) : this.#dispose(entry));
  }

  async #dispose(entry: Entry): Promise<void> {
    const instance = entry.held!;
    const { dispose } = this.lifetime;
    let failure: Failure | undefined;
    this.counts.disposing++;
    try {
      let outcome: unknown;
      this.disposeDepth++;
      try {
        outcome = dispose!(instance, entry.exit!.reason);
      } finally {
        this.disposeDepth--;
      }
      // Without a promise to wait for, the entry is dead before the removal returns.
      if (isObject(outcome)) await (outcome as Promise<unknown>);
    } catch (error) {
      failure = { error, instance };
    }
    this.counts.disposing--;
    this.#end(entry, failure);
  }

  /** → dead. */
  #end(entry: Entry, failure?: Failure, heir?: Entry): void {
    entry.state = 'dead';
    const sameKey = this.#removed.get(entry.key)!;
    sameKey.entries.delete(entry);
    if (sameKey.entries.size === 0) this.#removed.delete(sameKey);
    const takers = entry.exit!.waiters.filter((tell) => tell(failure));
    if (failure && takers.length === 0) void this.report(failure);
    entry.handle?.layer?.end(heir && this.handleOf(heir, entry.handle.subject));
  }

  /** Passes on a failure that no drain waits for. Never rejects. */
  async report({ error, instance }: Failure): Promise<void> {
    try {
      // The default leaves the instance out of the log, since it holds its arguments.
      const { onDisposeError = () => console.error(error) } = this.lifetime;
      await onDisposeError(error, instance);
    } catch (worse) {
      fromHost(() => console.error(error, worse));
    }
  }

  /** Keeps an entry from eviction and disposal, until the result is first called. */
  hold(held: Entry, isUser = false): () => void {
    // Dropped on release, so that a lease that is kept does not keep the key.
    let entry: Entry | undefined = held;
    this.#count(entry, 1, isUser);
    return () => {
      const released = entry;
      entry = undefined;
      if (!released || (released.exit?.hasEndedLeases && !isUser)) return;
      this.#count(released, -1, isUser);
      if (released.exit) this.proceed(released);
      else if (released.place && released.holds === 0) this.eviction!.release(released);
    };
  }

  /** Ends the leases of a removed entry, and tells if there were any. Its users still hold it. */
  endLeases(entry: Entry): boolean {
    const leases = entry.holds - (this.#userCounts.get(entry) ?? 0);
    entry.exit!.hasEndedLeases = true;
    this.#count(entry, -leases, false);
    return leases > 0;
  }

  /** Makes a removed entry give way to a deadline. Returns whether it had yet to. */
  force(entry: Entry): boolean {
    if (entry.exit!.isForced || entry.state === 'disposing') return false;
    this.endLeases(entry);
    return (entry.exit!.isForced = true);
  }

  #count(entry: Entry, change: number, isUser: boolean): void {
    entry.holds += change;
    this.counts.leases += change;
    if (isUser) this.#userCounts.set(entry, (this.#userCounts.get(entry) ?? 0) + change);
  }

  /** Resolves once these removed entries are dead. `take` gets their failures, and may decline. */
  ended(entries: Entry[], take: (failure: Failure) => boolean): Promise<void> {
    return new Promise((resolve) => {
      let left = entries.length;
      if (left === 0) resolve();
      const tell = (failure?: Failure): boolean => {
        if (--left === 0) resolve();
        return failure !== undefined && take(failure);
      };
      for (const entry of entries) entry.exit!.waiters.push(tell);
    });
  }

  handleOf(entry: Entry, subject: string): Handle {
    // So that an entry can pass what it uses to another that holds the same instance.
    this.owners();
    const proceed = (): void => this.proceed(entry);
    return (entry.handle ??= {
      subject,
      reason: () => entry.exit?.reason,
      isBuilding: () => entry.state === 'building' || entry.state === 'orphaned',
      isStuck: () =>
        entry.state === 'orphaned' || (entry.state === 'disposing' && !entry.exit!.isForced),
      expire: this.lifetime.maxAgeMs < Infinity ? this.expire : undefined,
      hold: () => this.hold(entry, true),
      retire: (reason) => this.retire(entry, reason) && proceed,
      force: () => this.force(entry) && proceed,
      previous: () => this.#previous(entry).flatMap(({ handle }) => handle?.layer ?? []),
      previousDisposed: () => this.ended(this.#previous(entry), () => false),
    });
  }

  #previous(entry: Entry): Entry[] {
    const sameKey = [...(this.#removed.get(entry.key)?.entries ?? [])];
    return entry.exit ? sameKey.slice(0, sameKey.indexOf(entry)) : sameKey;
  }

  readonly expire = (): void => this.eviction?.expire();
}
