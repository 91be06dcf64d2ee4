// Finds what would wait for itself. The searches are loops, as a chain may be longer than the stack.
import type { Layer } from '../protocol.js';

/** Each layer that a search has reached, with the one from which it did. */
type Trail = Map<Layer, Layer | undefined>;

function reach(trail: Trail, layers: Iterable<Layer>, from: Layer): void {
  for (const layer of layers) if (!trail.has(layer)) trail.set(layer, from);
}

function pathBack(trail: Trail, end: Layer): Layer[] {
  const path: Layer[] = [];
  for (let layer: Layer | undefined = end; layer; layer = trail.get(layer)) path.push(layer);
  return path;
}

/** The layers from `used` down to `user`, if `used` stands on it already. */
export function cycleOfUses(user: Layer, used: Layer): Layer[] | undefined {
  if (user !== used && used.uses.size === 0) return undefined;
  const trail: Trail = new Map([[user, undefined]]);
  for (const lower of trail.keys()) reach(trail, lower.users, lower);
  return trail.has(used) ? pathBack(trail, used) : undefined;
}

/** The layers whose builds have to end before that of a pending layer can. */
function awaitedBy(layer: Layer): Layer[] {
  // An earlier instance is disposed only after all that stands on it.
  const holders = new Set(layer.awaitsPrevious ? layer.handle!.previous() : []);
  for (const { users } of holders) for (const user of users) holders.add(user);
  return [...layer.uses.keys(), ...holders];
}

/** The layers through which a pending build waits for itself, if it does so by way of `first`. */
export function cycleOfWaits(waiter: Layer, first: Layer = waiter): Layer[] | undefined {
  const { handle, users } = waiter;
  // No build waits for a layer that is pooled and unused.
  if (!handle?.isBuilding() || (users.size === 0 && !handle.reason())) return undefined;
  const trail: Trail = new Map([[first, undefined]]);
  for (const layer of trail.keys()) {
    const awaited = layer.handle?.isBuilding() ? awaitedBy(layer) : [];
    if (awaited.includes(waiter)) return [waiter, ...pathBack(trail, layer)];
    reach(trail, awaited, layer);
  }
  return undefined;
}
