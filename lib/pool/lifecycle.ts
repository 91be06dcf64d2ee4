import {
  inScopeOf,
  type Deadline,
  type EntryHandle,
  type PoolOptions,
} from '../protocol/protocol.js';
import { notifyIdle } from '../protocol/idle.js';
import { outsideBuild } from '../protocol/outside-build.js';
import { isObject } from '../base/runtime.js';
import type { RemovalCause } from '../types/inspection.js';
import type { DisposeReason } from '../types/options.js';
import type { NeverHitsDetector } from '../warnings/never-hits.js';
import { afterCallersResume, runDetached } from '../time/context.js';
import { isStuck, UNKNOWN_DEADLINE } from './drains/deadline.js';
import type { Entry, Failure } from './entry.js';
import type { Events } from './events/events.js';
import type { Eviction } from './eviction/eviction.js';
import { InstanceIndex } from './instance-index.js';
import { KeyIndex } from './key-index.js';
import { RemovedEntries } from './removed-entries.js';
import { reportFailure } from './report-failure.js';
import type { Labels } from './leases/labels.js';
import type { Slots } from './cap/slots.js';

const isEviction = (reason: DisposeReason): boolean => reason === 'evict' || reason === 'idle';

function reasonFor(cause: RemovalCause): DisposeReason {
  if (cause === 'delete' || cause === 'clear') return cause;
  return cause === 'idleMs' ? 'idle' : 'evict';
}

/** The cause of a removal by `retire`. A reset calls that too, and then no dependency was removed. */
function causeInGraph({ handle }: Entry): RemovalCause {
  const dependencies = Array.from(handle!.layer?.uses.keys() ?? []);
  return dependencies.some((node) => node.handle?.reason()) ? 'dependency' : 'clear';
}

/** Runs the steps that `markAllRemoved` or a dependency node has given. */
export function runAll(steps: (() => void)[]): void {
  for (const step of steps) step();
}

/**
 * The entries of a pool, and every move between the states in entry.ts. A move that comes late, from
 * a build, a timer, a finalizer or a release, goes by the entry's state and never by its key.
 */
export class Lifecycle {
  readonly counts = { builds: 0, failures: 0, evictions: 0, leases: 0, disposing: 0 };
  readonly pooled = new KeyIndex<Entry>();
  eviction: Eviction | undefined;
  slots: Slots | undefined;
  events: Events | undefined;
  /** Made at the first lease that has a label. */
  labels: Labels | undefined;
  /** Made at the first build. */
  neverHits: NeverHitsDetector | undefined;
  /** How many calls of `dispose` are on the stack. */
  disposeDepth = 0;
  readonly removed = new RemovedEntries();
  #instances: InstanceIndex | undefined;

  constructor(public lifetime: PoolOptions) {}

  /** Entries by instance. Made at its first use, so that other pools do not pay for it. */
  instances(): InstanceIndex {
    if (!this.#instances) {
      this.#instances = new InstanceIndex();
      for (const entry of Array.from(this.pooled.all.values()).concat(this.removed.all())) {
        if (entry.state !== 'disposing') this.#instances.add(entry);
      }
    }
    return this.#instances;
  }

  /** Lets calls find an entry whose builder has returned, unless it was removed meanwhile. */
  addToPool(entry: Entry): void {
    if (!entry.removal) this.pooled.add(entry);
  }

  /** building → ready. */
  markReady(entry: Entry, instance: object): void {
    entry.state = 'ready';
    entry.value = instance;
    entry.result ??= instance;
    this.#instances?.add(entry);
    if (entry.removal) this.#pinForCallers(entry);
    else this.eviction?.add(entry);
  }

  /** building → ready, and removed. `refused` is an instance that only needs to be disposed. */
  markFailed(entry: Entry, refused?: object): void {
    this.markRemoved(entry, 'delete');
    entry.state = 'ready';
    entry.value = refused;
    this.#instances?.add(entry);
    // No caller gets anything, so the leases that were promised end here.
    this.endLeases(entry);
    entry.handle?.layer?.fail();
    this.disposeIfUnused(entry);
  }

  /** Removes entries, and their dependents. All have left their pools before any is disposed. */
  remove(entries: Entry[], cause: RemovalCause): void {
    const steps = this.markAllRemoved(entries, cause);
    for (const entry of entries) this.disposeIfUnused(entry);
    runAll(steps);
  }

  /** The first half of `remove`, which runs no user code. Gives the steps that dispose dependents. */
  markAllRemoved(entries: Entry[], cause: RemovalCause): (() => void)[] {
    const reason = reasonFor(cause);
    const steps: (() => void)[] = [];
    for (const entry of entries) {
      if (this.markRemoved(entry, cause)) entry.handle?.layer?.retireUsers(reason, steps);
    }
    return steps;
  }

  /** Takes an entry out of the pool, and runs no user code. Returns whether it was still pooled. */
  markRemoved(entry: Entry, cause: RemovalCause, reason = reasonFor(cause)): boolean {
    if (entry.removal) return false;
    entry.removal = { reason, cause, waiters: [] };
    this.events?.onRemoved(entry);
    this.pooled.delete(entry);
    this.removed.add(entry);
    if (entry.lruNode) this.eviction!.delete(entry);
    if (isEviction(reason)) this.counts.evictions++;
    else if (entry.fingerprint !== 0) this.neverHits!.forget(entry.fingerprint);
    entry.value = entry.instance;
    entry.isWeak = false;
    this.#instances?.add(entry);
    if (entry.value && entry.isAsync && isEviction(reason)) this.#pinForCallers(entry);
    return true;
  }

  /** Lets the callers who have been promised a removed instance get it before it is disposed. */
  #pinForCallers(entry: Entry): void {
    entry.pins++;
    afterCallersResume(() => {
      entry.pins--;
      this.disposeIfUnused(entry);
    });
  }

  /** ready → disposing → done, if the entry is removed and has no leases and no pins. */
  disposeIfUnused(entry: Entry): void {
    if (!entry.removal || entry.state !== 'ready' || entry.isInUse) return;
    const otherEntry = this.#instances?.delete(entry);
    if (otherEntry || !entry.value || !this.lifetime.dispose)
      return this.#markDone(entry, undefined, otherEntry);
    entry.state = 'disposing';
    const record = this.#instances!.get(entry.value)!;
    record.disposedAt = this.counts.builds;
    record.wasEvicted = isEviction(entry.removal.reason);
    const dispose = () => inScopeOf(entry.value!, () => this.#dispose(entry));
    // An eviction is the pool's own doing, whichever call came across it.
    void (record.wasEvicted ? runDetached(dispose) : dispose());
  }

  async #dispose(entry: Entry): Promise<void> {
    const instance = entry.value!;
    const { dispose } = this.lifetime;
    let failure: Failure | undefined;
    this.counts.disposing++;
    this.events?.onDisposing(entry);
    try {
      let outcome: unknown;
      this.disposeDepth++;
      try {
        outcome = outsideBuild(() => dispose!(instance, entry.removal!.reason));
      } finally {
        this.disposeDepth--;
      }
      // Without a promise to wait for, the entry is done before the removal returns.
      if (isObject(outcome)) await (outcome as Promise<unknown>);
    } catch (error) {
      failure = { error, instance };
    }
    this.events?.onDisposed(entry, failure);
    if (entry.state === 'disposing') this.endDisposal(entry, failure);
    else if (failure) void reportFailure(this.lifetime, failure);
  }

  /** disposing → done. A reset may call this before `dispose` has ended. */
  endDisposal(entry: Entry, failure?: Failure): void {
    this.counts.disposing--;
    this.#markDone(entry, failure);
  }

  /** → done. */
  #markDone(entry: Entry, failure?: Failure, otherEntry?: Entry): void {
    entry.state = 'done';
    this.removed.delete(entry);
    const handlers = entry.removal!.waiters.filter((notify) => notify(failure));
    if (failure && handlers.length === 0) void reportFailure(this.lifetime, failure);
    entry.handle?.layer?.end(otherEntry && this.handleOf(otherEntry, entry.handle.subject));
    this.slots?.free(entry);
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
      if (!released || released.removal?.hasEndedLeases) return;
      released.leases--;
      this.#afterRelease(released);
    };
  }

  /** The same for an entry that uses this one, which calls the result once. `stats()` counts it. */
  #pin(entry: Entry): () => void {
    entry.pins++;
    this.counts.leases++;
    this.slots?.onUsed(entry);
    return () => {
      entry.pins--;
      this.#afterRelease(entry);
    };
  }

  #afterRelease(entry: Entry): void {
    this.counts.leases--;
    if (entry.removal) this.disposeIfUnused(entry);
    else if (entry.lruNode && !entry.isInUse) this.eviction!.release(entry);
    if (entry.leases === 0) this.offerForEviction(entry);
  }

  /** Lets waiting builds, here and in the pools beneath, know that an entry may have become idle. */
  offerForEviction(entry: Entry): void {
    this.slots?.onIdle(entry);
    if (entry.handle) notifyIdle(entry.handle);
  }

  /** Ends the leases of a removed entry, and tells if there were any. Its pins stay. */
  endLeases(entry: Entry): boolean {
    const { leases } = entry;
    entry.removal!.hasEndedLeases = true;
    entry.leases = 0;
    this.counts.leases -= leases;
    if (entry.handle) notifyIdle(entry.handle);
    return leases > 0;
  }

  /**
   * Ends the leases of a removed entry for a deadline. Returns `false`, and does nothing, if this
   * deadline has reached the entry before or its disposal has started.
   */
  force(entry: Entry, deadline: Deadline = UNKNOWN_DEADLINE): boolean {
    if (entry.removal!.deadline === deadline || entry.state === 'disposing') return false;
    this.endLeases(entry);
    entry.removal!.deadline = deadline;
    return true;
  }

  /**
   * Resolves once these removed entries are done. `handle` gets each failed disposal. If it returns
   * `false`, and so does every other waiter, the failure goes to `onDisposeError`.
   */
  whenDone(entries: Entry[], handle: (failure: Failure) => boolean): Promise<void> {
    return new Promise((resolve) => {
      let left = entries.length;
      if (left === 0) resolve();
      const notify = (failure?: Failure): boolean => {
        if (--left === 0) resolve();
        return failure !== undefined && handle(failure);
      };
      for (const entry of entries) entry.removal!.waiters.push(notify);
    });
  }

  handleOf(entry: Entry, subject: string): EntryHandle {
    // Two keys may share an instance. When one entry is done, the index finds the other, which then
    // takes over its dependencies.
    this.instances();
    const disposeIfUnused = (): void => this.disposeIfUnused(entry);
    return (entry.handle ??= {
      subject,
      // Declared here, so that a hit finds it in the object itself.
      hasNothingBeneath: false,
      notifiesIdle: true,
      idleListeners: undefined,
      reason: () => entry.removal?.reason,
      isBuilding: () => entry.isPending,
      hasLeases: () => entry.state === 'ready' && entry.leases > 0,
      labels: () => this.labels?.of(entry) ?? [],
      isStuck: (deadline) => isStuck(entry, deadline),
      expire: this.lifetime.maxAgeMs < Infinity ? this.expire : undefined,
      hold: () => this.#pin(entry),
      retire: (reason) => this.markRemoved(entry, causeInGraph(entry), reason) && disposeIfUnused,
      force: (deadline) => this.force(entry, deadline) && disposeIfUnused,
      previous: () => this.removed.before(entry).flatMap(({ handle }) => handle?.layer ?? []),
      previousDisposed: () => this.whenDone(this.removed.before(entry), () => false),
      whenDone: () => this.whenDone([entry], () => false),
    });
  }

  readonly expire = (): void => this.eviction?.expire();
}
