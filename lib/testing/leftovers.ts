import type { Deadline, EntryHandle, Pool } from '../protocol/protocol.js';

/** Something with open leases. */
interface Leased {
  readonly subject: string;
  /** Tells whether any was still open. */
  readonly endLeases: () => boolean;
}

const deadlineNow = (): Deadline => ({ dueAt: Date.now(), timeoutMs: 0 });

function endLeases(handle: EntryHandle): boolean {
  const step = handle.hasLeases!() && handle.force(deadlineNow());
  if (step) step();
  return !!step;
}

/** The entries that the drains of some pools, which have just begun, are waiting for. */
export class Leftovers {
  readonly #pools: Pool[];
  /** Each entry, with the function that gives it up. */
  readonly #entries: Map<EntryHandle, () => void>;

  constructor(pools: Pool[]) {
    this.#pools = pools;
    this.#entries = new Map(pools.flatMap((pool) => pool.unfinished?.() ?? []));
  }

  /** Those that leases hold up. A lease that waits for its build is not open yet. */
  leased(): Leased[] {
    const pools = this.#pools.filter((pool) => pool.stats().leases > 0);
    if (pools.length === 0) return [];
    return [
      ...this.#withDependents()
        .filter((handle) => handle.hasLeases?.())
        .map((handle) => ({ subject: handle.subject, endLeases: () => endLeases(handle) })),
      // A pool of 0.2.0 does not list its entries.
      ...pools
        .filter((pool) => !pool.unfinished)
        .map((pool) => ({ subject: pool.lifetime.subject, endLeases: () => pool.endLeases() })),
    ];
  }

  /** The factories whose builds or disposals have not ended. */
  stuckSubjects(): string[] {
    return Array.from(new Set(this.#stuck().map(({ subject }) => subject)));
  }

  /** Aborts the builds, and makes every drain stop waiting for those and for the disposals. */
  giveUp(reason: Error): void {
    const stuck = this.#stuck();
    for (const handle of stuck) {
      const { layer: node } = handle;
      if (handle.isBuilding()) node?.abort(reason);
      const giveUp = this.#entries.get(handle);
      // A dependent in a pool that no reset drains, such as a fake, only has to let go.
      if (giveUp) giveUp();
      else node!.end();
    }
  }

  #stuck(): EntryHandle[] {
    return this.#withDependents().filter((it) => it.isStuck({ dueAt: Infinity, timeoutMs: 0 }));
  }

  #withDependents(): EntryHandle[] {
    const handles = new Set(this.#entries.keys());
    for (const { layer: node } of handles) {
      for (const { handle } of node?.users ?? []) handles.add(handle!);
    }
    return Array.from(handles);
  }
}
