import { describeLabels } from '../pool/leases/labels.js';
import { livePools } from '../protocol/live-pools.js';
import { withDependents } from '../protocol/dependents.js';
import type { Deadline, DependencyNode, EntryHandle, Pool } from '../protocol/protocol.js';

/** Something with open leases. */
interface Leased {
  readonly subject: string;
  /** Tells whether any was still open. */
  readonly endLeases: () => boolean;
}

/** An entry that is in the middle of its build or its disposal. */
export interface Stuck {
  readonly handle: EntryHandle;
  /** Unknown for a fake, and for an entry of 0.2.0. */
  readonly pool?: Pool;
  /** Aborts a build, and makes everything stop waiting for the entry. */
  readonly giveUp: (reason: Error) => void;
}

const deadlineNow = (): Deadline => ({ dueAt: Date.now(), timeoutMs: 0 });

function endLeases(handle: EntryHandle): boolean {
  const step = handle.hasLeases!() && handle.force(deadlineNow());
  if (step) step();
  return !!step;
}

/** The entries that one round of a teardown, which has just begun, is waiting for. */
export class Leftovers {
  readonly #pools: Pool[];
  readonly #drained: EntryHandle[];
  /** Instances of kept pools that go only because of a fake. */
  readonly keptOnFakes: EntryHandle[];

  constructor(pools: Pool[], onFakes: DependencyNode[]) {
    this.#pools = pools;
    this.#drained = pools.flatMap((pool) => pool.unfinished?.() ?? []).map(([handle]) => handle);
    const all = new Set(withDependents(this.#drained));
    this.keptOnFakes = onFakes.flatMap(({ handle }) => (handle && !all.has(handle) ? handle : []));
  }

  /** For an error: a sentence on the oldest leases that have a label, if there are any. */
  describeLabels(): string {
    return describeLabels(this.#drained);
  }

  nodes(): DependencyNode[] {
    return this.#all().flatMap(({ layer }) => layer ?? []);
  }

  /** The entries that open leases keep from disposal. A lease that waits for its build is no leak yet. */
  leased(): Leased[] {
    const pools = this.#pools.filter((pool) => pool.stats().leases > 0);
    if (pools.length === 0) return [];
    return [
      ...withDependents(this.#drained)
        .filter((handle) => handle.hasLeases?.())
        .map((handle) => ({ subject: handle.subject, endLeases: () => endLeases(handle) })),
      // A pool of 0.2.0 does not list its entries.
      ...pools
        .filter((pool) => !pool.unfinished)
        .map((pool) => ({ subject: pool.lifetime.subject, endLeases: () => pool.endLeases() })),
    ];
  }

  stuck(): Stuck[] {
    const listed = new Map<EntryHandle, { pool: Pool; stopWaiting: () => void }>();
    // A dependent may be in a kept pool.
    for (const pool of this.#pools.concat(livePools())) {
      for (const [handle, stopWaiting] of pool.unfinished?.() ?? []) {
        listed.set(handle, { pool, stopWaiting });
      }
    }
    const isStuck = (handle: EntryHandle) => handle.isStuck({ dueAt: Infinity, timeoutMs: 0 });
    return this.#all()
      .filter(isStuck)
      .map((handle) => {
        // An entry that no pool lists only has to let go of what it uses.
        const { pool, stopWaiting = () => handle.layer!.end() } = listed.get(handle) ?? {};
        const giveUp = (reason: Error): void => {
          if (handle.isBuilding()) handle.layer?.abort(reason);
          if (isStuck(handle)) stopWaiting();
        };
        return { handle, pool, giveUp };
      });
  }

  #all(): EntryHandle[] {
    return withDependents(this.#drained.concat(this.keptOnFakes));
  }
}
