// A fixture closes before the fixtures that it was built on.
import type { Pool } from '../protocol/protocol.js';
import { componentsFrom } from './call-graph.js';
import type { Caller, CallGraph, Vertex } from './protocol.js';
import { startInterval, type Interval } from './real-interval.js';
import { realPoolOf } from './stand-ins.js';
import { GRACE_MS } from './teardown-round.js';

/** It opens when its count is back at 0, which lets its pools be drained and counts down its waiters. */
interface Latch {
  count: number;
  readonly waiters: Latch[];
  readonly pools: Pool[];
}

/** A factory, or several that called each other and so go together. */
interface Stage {
  /** Holds the stage back. */
  readonly turn: Latch;
  /** Holds back what the stage has called, until the disposals in it and above it have ended. */
  readonly done: Latch;
}

const newLatch = (): Latch => ({ count: 0, waiters: [], pools: [] });

function waitFor(waiter: Latch, awaited: Latch): void {
  if (awaited.count === 0) return;
  waiter.count++;
  awaited.waiters.push(waiter);
}

/** Gives the pools whose turn has come by it. */
function countDown(first: Latch): Pool[] {
  const latches = [first];
  const due: Pool[] = [];
  for (const latch of latches) {
    if (--latch.count > 0) continue;
    for (const waiter of latch.waiters) latches.push(waiter);
    for (const pool of latch.pools) due.push(pool);
  }
  return due;
}

/** Holds back the pools of one teardown until those above them that have a `dispose` are drained. */
export class ClosingOrder {
  /** Unset once nothing is held back any more. */
  #graph: CallGraph | undefined;
  readonly #stages = new Map<Vertex | undefined, Stage>();
  readonly #held = new Set<Pool>();
  /** For each real pool whose drain is to come or under way, the latches that its end counts down. */
  readonly #unfinished = new Map<Pool, Latch[]>();
  readonly #drain: (pools: Pool[]) => void;
  #timer: Interval | undefined;

  /** `drain` gets the pools whose turn has come. A scope of 1.0.0 or earlier has no graph. */
  constructor(graph: CallGraph | undefined, drain: (pools: Pool[]) => void) {
    this.#graph = graph;
    this.#drain = drain;
  }

  get isHolding(): boolean {
    return this.#held.size > 0;
  }

  isHeld(pool: Pool): boolean {
    return !!this.#stageOf(pool)?.turn.count;
  }

  /**
   * Orders these pools and those that are still held, and drains those that need not wait, even if
   * none. The drains of an earlier `start` have ended by now, unless `stop` was called.
   */
  start(pools: Pool[]): void {
    for (const pool of pools) this.#held.add(pool);
    const all = Array.from(this.#held);
    this.#plan(all);
    const due = all.filter((pool) => !this.isHeld(pool));
    // A server's `dispose` may wait for its own client, which is held back, to hang up.
    if (due.length < all.length) this.#timer ??= startInterval(() => this.drainRest(), GRACE_MS);
    for (const pool of due) this.#held.delete(pool);
    this.#drain(due);
  }

  /** For a pool whose drain has ended, however that went. */
  onDrained(pool: Pool): void {
    const latches = this.#unfinished.get(realPoolOf(pool)) ?? [];
    this.#unfinished.delete(realPoolOf(pool));
    this.#release(latches.flatMap(countDown));
  }

  /** For a call that the work of `from` makes meanwhile. It must not lose a held instance halfway. */
  onCalled(from: Pool, callee: Pool, caller: Caller | undefined): void {
    if (!this.isHeld(callee)) return;
    const { turn } = this.#stageOf(callee)!;
    const latches = this.#unfinished.get(realPoolOf(from));
    if (caller === 'builder') {
      // It may have refilled a pool that has had its drain, so only the next `start` can order it.
      turn.count++;
    } else if (latches && !this.isHeld(from)) {
      turn.count++;
      latches.push(turn);
    }
  }

  /** From now on nothing is held back. The next `start` or `drainRest` drains what was. */
  stop(): void {
    this.#graph = undefined;
    this.#timer?.stop();
  }

  drainRest(): void {
    this.stop();
    this.#release(Array.from(this.#held));
  }

  #release(pools: Pool[]): void {
    const due = pools.filter((pool) => this.#held.delete(pool));
    if (due.length > 0) this.#drain(due);
  }

  #stageOf(pool: Pool): Stage | undefined {
    return this.#stages.get(this.#graph?.get(realPoolOf(pool)));
  }

  #plan(pools: Pool[]): void {
    const roots = pools.flatMap((pool) => this.#graph?.get(realPoolOf(pool)) ?? []);
    const components = componentsFrom(roots);
    this.#stages.clear();
    for (const component of components) {
      const stage = { turn: newLatch(), done: newLatch() };
      for (const vertex of component) this.#stages.set(vertex, stage);
    }
    for (const pool of pools) {
      const stage = this.#stageOf(pool);
      const latches = stage && pool.lifetime.dispose ? [stage.done] : [];
      for (const latch of latches) latch.count++;
      stage?.turn.pools.push(pool);
      this.#unfinished.set(realPoolOf(pool), latches);
    }
    for (const component of components) this.#link(component);
  }

  /** Makes the stages below a component wait for it. Those above it have been linked. */
  #link(component: Vertex[]): void {
    const stage = this.#stages.get(component[0])!;
    waitFor(stage.done, stage.turn);
    for (const { callees } of component) {
      callees.forEach((isPlain, callee) => {
        const below = this.#stages.get(callee)!;
        if (below === stage) return;
        // `use` orders disposals by itself. But a drain of what is used would remove a held instance.
        waitFor(below.turn, isPlain ? stage.done : stage.turn);
        if (!isPlain) waitFor(below.done, stage.done);
      });
    }
  }
}
