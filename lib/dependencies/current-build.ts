import { refusal } from '../errors.js';
import { current, shared, type Layer } from '../protocol.js';
import type { CurrentBuild } from '../types/factory.js';
import { cycleOfUses, cycleOfWaits } from './cycles.js';
import { layerOf, tie, undoTie } from './node.js';

const SHARE = 'Move what they share to a factory of its own.';
const RETRY =
  'It holds a removed instance, whose replacement awaits previousDisposed. Call again to build on the new one.';

function circular(waiter: Layer, cycle: Layer[], wayOut: string): Error {
  const names = [...new Set(cycle.map(({ handle }) => handle!.subject))].join(' and ');
  const message = `use() would wait for its own build, in a cycle of ${names}. ${wayOut}`;
  return refusal('CIRCULAR_BUILD', waiter.handle!.subject, message);
}

/** Keeps the rejection of a promise that no caller may be waiting for from ending the process. */
function handled<Value>(promise: Promise<Value>): Promise<Value> {
  promise.catch(() => {});
  return promise;
}

function use(user: Layer, factory: object, args: unknown[]): object {
  const own = shared.bindings.get(factory);
  if (!own) {
    const message = 'the first argument must be a factory made by multiton().';
    throw refusal('INVALID_ARGUMENT', 'use', message);
  }
  const { pool, recipe } = current(own);
  let tied: Layer | undefined;
  try {
    const result = pool.get(recipe, args, (handle) => {
      const used = layerOf(handle);
      // Under `create`, and once the user is gone, there is nothing to lease for.
      if (!user.handle || user.uses.has(used)) return;
      const cycle = cycleOfUses(user, used);
      if (cycle) throw circular(user, cycle, SHARE);
      tie(user, (tied = used));
    });
    // Only now has a new builder shown what it waits for. It goes on once the user has failed.
    const cycle = tied && cycleOfWaits(user, tied);
    if (!cycle) return result;
    void handled(result as Promise<object>);
    throw circular(user, cycle, RETRY);
  } catch (error) {
    if (tied) undoTie(user, tied);
    throw error;
  }
}

/** `isLate` tells that the builder has returned, so that no `use` of it can still be refused. */
function previousDisposed(layer: Layer, isLate: boolean): Promise<void> {
  layer.awaitsPrevious = true;
  const cycle = isLate && cycleOfWaits(layer);
  if (!cycle) return layer.handle?.previousDisposed() ?? Promise.resolve();
  layer.awaitsPrevious = false;
  return handled(Promise.reject(circular(layer, cycle, RETRY)));
}

/**
 * The build that is running. A builder or constructor calls it before its first `await`, and may
 * keep the members for later.
 *
 * @example
 * const repo = multiton((tenant: string) => new Repo(currentBuild().use(db, tenant)));
 */
export function currentBuild(): CurrentBuild {
  if (!shared.building) {
    const message =
      'no build is running. Call it in a builder or a constructor, before the first await.';
    throw refusal('NO_BUILD', 'currentBuild', message);
  }
  const layer = layerOf(shared.building());
  return {
    use: (factory, ...args) => use(layer, factory, args) as never,
    get signal() {
      return layer.signal;
    },
    get previousDisposed() {
      return previousDisposed(layer, shared.building?.()?.layer !== layer);
    },
  };
}
