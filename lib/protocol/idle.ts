// How an entry tells the capped pools beneath it that they may be able to evict.
import { sharedSlot, type DependencyNode, type EntryHandle } from './protocol.js';

/**
 * 0.5.0 has no `idleListeners`. Its pools that wait for dependents put a callback here, and it calls
 * all of these whenever any of its dependents may have become idle.
 */
export const blockedPools: Set<() => void> = sharedSlot('blockedPools', new Set<() => void>());

function dependsOnOlderPool(node: DependencyNode): boolean {
  const nodes = new Set(node.uses.keys());
  for (const { handle, uses } of nodes) {
    if (!handle!.notifiesIdle) return true;
    for (const dependency of uses.keys()) nodes.add(dependency);
  }
  return false;
}

/** Tells the pools that wait for an entry that it may have become idle. Runs no user code. */
export function notifyIdle(handle: EntryHandle): void {
  const { idleListeners, layer } = handle;
  if (idleListeners) {
    handle.idleListeners = undefined;
    for (const listener of idleListeners) listener();
  }
  if (blockedPools.size > 0 && layer && dependsOnOlderPool(layer)) {
    for (const wake of blockedPools) wake();
  }
}
