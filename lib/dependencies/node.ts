import { isSameKey } from '../pool/key-index.js';
import { notifyIdle } from '../protocol/idle.js';
import { outsideBuild } from '../protocol/outside-build.js';
import {
  inScopeOf,
  type Deadline,
  type DependencyNode,
  type EntryHandle,
  type Pool,
} from '../protocol/protocol.js';
import type { DisposeReason } from '../types/options.js';
import { cycleOfUses } from './cycles.js';

// Every walk here is a loop, since a chain of dependencies may be longer than the stack.

type Step = () => void;

/** What a dependent asked for, and what it got. */
export interface Request {
  /** The factory's own pool. */
  readonly pool: Pool;
  readonly key: unknown;
  result?: object;
}

/** The request behind each edge, by the function that unpins it, so that both go together. */
const requests = new WeakMap<Step, Request | undefined>();
/** For a node whose instance lives on under another key, that key's node. */
const successors = new WeakMap<DependencyNode, DependencyNode>();

const queue: Step[] = [];

/** Runs steps in a loop. A release may lead to further releases, and recursion could overflow the stack. */
function runQueued(steps: Step[]): void {
  const isRunning = queue.length > 0;
  for (const step of steps) queue.push(step);
  if (isRunning) return;
  try {
    for (const step of queue) step();
  } finally {
    queue.length = 0;
  }
}

/** Makes one entry depend on another, which it pins. */
export function addDependency(
  dependent: DependencyNode,
  dependency: DependencyNode,
  request?: Request,
): void {
  const { hold, expire } = dependency.handle!;
  const unpin = hold();
  requests.set(unpin, request);
  dependent.uses.set(dependency, unpin);
  dependency.users.add(dependent);
  // Each dependent, at any depth, gets the expiry checks of the dependency: see `beneath`.
  for (const check of Array.from(dependency.beneath).concat(expire ?? [])) {
    const nodes = [dependent];
    for (const { beneath, users } of nodes) {
      if (beneath.has(check)) continue;
      beneath.add(check);
      for (const dependent of users) nodes.push(dependent);
    }
  }
}

/** Removes an edge. Gives the step that unpins, and so may dispose, for the caller to run later. */
function detach(dependent: DependencyNode, dependency: DependencyNode): Step {
  const release = dependent.uses.get(dependency) ?? (() => {});
  // A capped pool further down may be waiting for this dependent, which no longer stands in its way.
  if (dependent.handle) notifyIdle(dependent.handle);
  dependent.uses.delete(dependency);
  dependency.users.delete(dependent);
  return release;
}

/** Marks entries and their dependents as removed, and adds the steps that dispose them. */
function markRemoved(nodes: Iterable<DependencyNode>, reason: DisposeReason, steps: Step[]): void {
  const all = new Set(nodes);
  for (const { handle, users } of all) {
    const step = handle!.retire(reason);
    if (!step) continue;
    steps.push(step);
    for (const dependent of users) all.add(dependent);
  }
}

/** A node's `beneath`. The set itself updates `hasNothingBeneath`, because older copies add to it too. */
class ExpiryChecks extends Set<Step> {
  readonly #node: DependencyNode;

  constructor(node: DependencyNode) {
    super();
    this.#node = node;
    if (node.handle) node.handle.hasNothingBeneath = true;
  }

  override add(check: Step): this {
    const { handle } = this.#node;
    if (handle) handle.hasNothingBeneath = false;
    return super.add(check);
  }
}

/** protocol.ts describes each member. A bundle without `currentBuild` has none of this. */
class LocalNode implements DependencyNode {
  readonly users = new Set<DependencyNode>();
  readonly uses = new Map<DependencyNode, Step>();
  readonly beneath: Set<Step>;
  awaitsPrevious = false;
  #controller: AbortController | undefined;

  constructor(public handle: EntryHandle | undefined) {
    this.beneath = new ExpiryChecks(this);
  }

  get signal(): AbortSignal {
    return (this.#controller ??= new AbortController()).signal;
  }

  abort(reason: Error): void {
    const controller = (this.#controller ??= new AbortController());
    inScopeOf(this, () => outsideBuild(() => controller.abort(reason)));
  }

  retireUsers(reason: DisposeReason, steps: Step[]): void {
    markRemoved(this.users, reason, steps);
  }

  forceUsers(steps: Step[], deadline?: Deadline): void {
    const nodes: DependencyNode[] = [this];
    for (const dependency of nodes) {
      for (const dependent of dependency.users) {
        // A dependent that hangs in its build or disposal only lets go of the dependency. Any other
        // has its leases ended, and is still disposed before the dependency.
        if (dependent.handle!.isStuck(deadline)) {
          steps.push(() => removeDependency(dependent, dependency));
          continue;
        }
        const step = dependent.handle!.force(deadline);
        if (!step) continue;
        steps.push(step);
        nodes.push(dependent);
      }
    }
  }

  fail(): void {
    // A dependent that is still building may catch the failure, and go on. One that is built holds a
    // rejected promise, so it is removed.
    const steps: Step[] = [];
    const users = Array.from(this.users);
    markRemoved(
      users.filter(({ handle }) => !handle!.isBuilding()),
      'delete',
      steps,
    );
    runQueued(steps.concat(users.map((dependent) => detach(dependent, this))));
  }

  end(otherEntry?: EntryHandle): void {
    // A test may give up a fake that is still building, and a capped pool may be waiting for that.
    if (this.handle) notifyIdle(this.handle);
    // The instance may keep `use`, and so this node. The handle would keep the entry's key alive.
    this.handle = undefined;
    const other = otherEntry && nodeOf(otherEntry);
    const steps: Step[] = [];
    if (other) successors.set(this, other);
    for (const [dependency, unpin] of this.uses) {
      if (other && !other.uses.has(dependency) && !cycleOfUses(other, dependency)) {
        addDependency(other, dependency, requests.get(unpin));
        const reason = dependency.handle!.reason();
        if (reason) markRemoved([other], reason, steps);
      }
      steps.push(detach(this, dependency));
    }
    runQueued(steps);
  }
}

/** The node of an entry or, without one, a node that stays outside the graph. */
export function nodeOf(handle: EntryHandle | undefined): DependencyNode {
  return handle ? (handle.layer ??= new LocalNode(handle)) : new LocalNode(undefined);
}

/** Undoes `addDependency`. */
export function removeDependency(dependent: DependencyNode, dependency: DependencyNode): void {
  runQueued([detach(dependent, dependency)]);
}

/** Clears the entries of these nodes, whichever pools they are in. */
export function removeWithDependents(nodes: DependencyNode[]): void {
  const steps: Step[] = [];
  markRemoved(
    nodes.filter(({ handle }) => handle),
    'clear',
    steps,
  );
  for (const step of steps) step();
}

/** The node that now stands for the instance that was built under `first`. */
export function latestNode(first: DependencyNode): DependencyNode {
  let node = first;
  for (let next; (next = successors.get(node));) node = next;
  return node;
}

/** What a dependent got for this factory and key, if it still holds that. */
export function heldResult(dependent: DependencyNode, { pool, key }: Request): object | undefined {
  return Array.from(dependent.uses.values())
    .map((unpin) => requests.get(unpin))
    .findLast((held) => held?.pool === pool && isSameKey(held.key, key))?.result;
}
