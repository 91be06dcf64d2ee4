import type { Handle, Lifetime } from '../protocol.js';
import { fromHost, isObject } from '../runtime.js';
import type { DisposeReason } from '../types/factory.js';
import { LeakDetector } from '../warnings/never-hits.js';
import { afterHandover, outside } from './context.js';
import type { Entry, Failure } from './entry.js';
import type { Eviction } from './eviction.js';
import { KeyIndex } from './key-index.js';
import { Owners } from './instance-index.js';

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
  // Removed, and not yet done. Those of one key are in the order of their builds.
  readonly #removed = new KeyIndex<{ readonly key: unknown; readonly entries: Set<Entry> }>();
  #owners: Owners | undefined;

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

  /** building → ready. */
  fill(entry: Entry, instance: object): void {
    entry.state = 'ready';
    entry.held = instance;
    entry.result ??= instance;
    this.#owners?.file(entry);
    if (entry.exit) this.#pinForCallers(entry);
    else this.eviction?.add(entry);
  }

  /** building → ready, and removed. `refused` is an instance that only needs to be disposed. */
  abandon(entry: Entry, refused?: object): void {
    this.retire(entry, 'delete');
    entry.state = 'ready';
    entry.held = refused;
    this.#owners?.file(entry);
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

  /** Takes an entry out of the pool, and runs no user code. Returns whether it was still pooled. */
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
    entry.isWeak = false;
    this.#owners?.file(entry);
    if (entry.held && entry.isAsync && isEviction(reason)) this.#pinForCallers(entry);
    return true;
  }

  /** Lets the callers who have been promised a removed instance get it before it is disposed. */
  #pinForCallers(entry: Entry): void {
    entry.pins++;
    afterHandover(() => {
      entry.pins--;
      this.proceed(entry);
    });
  }

  /** ready → disposing → done, if the entry is removed and has no leases and no pins. */
  proceed(entry: Entry): void {
    if (!entry.exit || entry.state !== 'ready' || entry.isInUse) return;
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
      // Without a promise to wait for, the entry is done before the removal returns.
      if (isObject(outcome)) await (outcome as Promise<unknown>);
    } catch (error) {
      failure = { error, instance };
    }
    this.counts.disposing--;
    this.#end(entry, failure);
  }

  /** → done. */
  #end(entry: Entry, failure?: Failure, heir?: Entry): void {
    entry.state = 'done';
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
  lease(leased: Entry): () => void {
    // Dropped on release, so that a lease that is kept does not keep the key.
    let entry: Entry | undefined = leased;
    entry.leases++;
    this.counts.leases++;
    return () => {
      const released = entry;
      entry = undefined;
      if (!released || released.exit?.hasEndedLeases) return;
      released.leases--;
      this.#afterRelease(released);
    };
  }

  /** The same for an entry that uses this one, which calls the result once. `stats()` counts it. */
  #pin(entry: Entry): () => void {
    entry.pins++;
    this.counts.leases++;
    return () => {
      entry.pins--;
      this.#afterRelease(entry);
    };
  }

  #afterRelease(entry: Entry): void {
    this.counts.leases--;
    if (entry.exit) this.proceed(entry);
    else if (entry.place && !entry.isInUse) this.eviction!.release(entry);
  }

  /** Ends the leases of a removed entry, and tells if there were any. Its pins stay. */
  endLeases(entry: Entry): boolean {
    const { leases } = entry;
    entry.exit!.hasEndedLeases = true;
    entry.leases = 0;
    this.counts.leases -= leases;
    return leases > 0;
  }

  /** Makes a removed entry give way to a deadline. Returns whether it had yet to. */
  force(entry: Entry): boolean {
    if (entry.exit!.isForced || entry.state === 'disposing') return false;
    this.endLeases(entry);
    return (entry.exit!.isForced = true);
  }

  /** Resolves once these removed entries are done. `take` gets their failures, and may decline. */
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
      isBuilding: () => entry.state === 'building',
      isStuck: () =>
        entry.state === 'building' || (entry.state === 'disposing' && !entry.exit!.isForced),
      expire: this.lifetime.maxAgeMs < Infinity ? this.expire : undefined,
      hold: () => this.#pin(entry),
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
