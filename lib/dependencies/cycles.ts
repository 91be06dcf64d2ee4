// Finds what would wait for itself. The searches are loops, as a chain may be longer than the stack.
import type { DependencyNode } from '../protocol/protocol.js';

/** Each node that a search has reached, with the one from which it did. */
type Parents = Map<DependencyNode, DependencyNode | undefined>;

function reach(parents: Parents, nodes: Iterable<DependencyNode>, from: DependencyNode): void {
  for (const node of nodes) if (!parents.has(node)) parents.set(node, from);
}

function pathBack(parents: Parents, end: DependencyNode): DependencyNode[] {
  const path: DependencyNode[] = [];
  for (let node: DependencyNode | undefined = end; node; node = parents.get(node)) path.push(node);
  return path;
}

/** The nodes from `dependency` to `dependent`, if it depends on that already. */
export function cycleOfUses(
  dependent: DependencyNode,
  dependency: DependencyNode,
): DependencyNode[] | undefined {
  if (dependent !== dependency && dependency.uses.size === 0) return undefined;
  const parents: Parents = new Map([[dependent, undefined]]);
  for (const node of parents.keys()) reach(parents, node.users, node);
  return parents.has(dependency) ? pathBack(parents, dependency) : undefined;
}

/** The nodes whose builds have to end before this pending one can. */
function awaitedBy(node: DependencyNode): DependencyNode[] {
  // An earlier instance is disposed only after its dependents.
  const holders = new Set(node.awaitsPrevious ? node.handle!.previous() : []);
  for (const { users } of holders) for (const dependent of users) holders.add(dependent);
  return Array.from(node.uses.keys()).concat(Array.from(holders));
}

/** The nodes through which a pending build waits for itself, if it does so by way of `first`. */
export function cycleOfWaits(
  waiter: DependencyNode,
  first: DependencyNode = waiter,
): DependencyNode[] | undefined {
  const { handle, users } = waiter;
  // No build waits for an entry that is pooled and unused.
  if (!handle?.isBuilding() || (users.size === 0 && !handle.reason())) return undefined;
  const parents: Parents = new Map([[first, undefined]]);
  for (const node of parents.keys()) {
    const awaited = node.handle?.isBuilding() ? awaitedBy(node) : [];
    if (awaited.includes(waiter)) return [waiter, ...pathBack(parents, node)];
    reach(parents, awaited, node);
  }
  return undefined;
}
