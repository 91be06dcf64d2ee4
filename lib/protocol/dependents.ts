import type { DependencyNode, EntryHandle } from './protocol.js';

/** The nodes that depend on any of these, at any depth. */
export function dependentsOf(nodes: DependencyNode[]): DependencyNode[] {
  const dependents = new Set(nodes.flatMap(({ users }) => Array.from(users)));
  for (const { users } of dependents) for (const dependent of users) dependents.add(dependent);
  return Array.from(dependents);
}

/** These entries, and those that depend on them at any depth, each once. */
export function withDependents(handles: EntryHandle[]): EntryHandle[] {
  const dependents = dependentsOf(handles.flatMap(({ layer }) => layer ?? []));
  return Array.from(new Set(handles.concat(dependents.map(({ handle }) => handle!))));
}
