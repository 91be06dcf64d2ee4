// The two ways in which a build waits for another entry. Both refuse a wait that could never end.
import { bindingOf } from '../protocol/binding.js';
import { createError } from '../base/errors.js';
import { keyOf } from '../pool/key-index.js';
import { currentBinding, type Binding, type DependencyNode } from '../protocol/protocol.js';
import { cycleOfUses, cycleOfWaits } from './cycles.js';
import { addDependency, heldResult, nodeOf, removeDependency, type Request } from './node.js';

const SHARE = 'Move what they share to a factory of its own.';
const RETRY =
  'It holds a removed instance, whose replacement awaits previousDisposed. Call again to build on the new one.';

function circular(waiter: DependencyNode, cycle: DependencyNode[], advice: string): Error {
  const names = Array.from(new Set(cycle.map(({ handle }) => handle!.subject))).join(' and ');
  const message = `use() would wait for its own build, in a cycle of ${names}. ${advice}`;
  return createError('CIRCULAR_BUILD', waiter.handle!.subject, message);
}

/** Keeps the rejection of a promise that no caller may be waiting for from ending the process. */
function handled<Value>(promise: Promise<Value>): Promise<Value> {
  promise.catch(() => {});
  return promise;
}

function requestOf({ pool, recipe }: Binding, args: unknown[]): Request {
  return { pool, key: keyOf(recipe, args) };
}

/** What `binding` gives for a factory whose own binding is `own`, pinned for `dependent`. */
export function useBinding(
  dependent: DependencyNode,
  own: Binding,
  { pool, recipe }: Binding,
  args: unknown[],
): object {
  let added: DependencyNode | undefined;
  let request: Request | undefined;
  try {
    const result = pool.get(recipe, args, (handle) => {
      const dependency = nodeOf(handle);
      // Under `create`, and once the dependent is done, there is nothing to pin it for.
      if (!dependent.handle || dependent.uses.has(dependency)) return;
      const cycle = cycleOfUses(dependent, dependency);
      if (cycle) throw circular(dependent, cycle, SHARE);
      request = requestOf(own, args);
      addDependency(dependent, (added = dependency), request);
    });
    if (request) request.result = result;
    // A new builder has run by now, and may have read `previousDisposed`, which can close a cycle. The
    // dependent is then refused. Its failure frees the old instance, so the new build goes on.
    const cycle = added && cycleOfWaits(dependent, added);
    if (!cycle) return result;
    void handled(result as Promise<object>);
    throw circular(dependent, cycle, RETRY);
  } catch (error) {
    if (added) removeDependency(dependent, added);
    throw error;
  }
}

/** What a factory gives, pinned for `dependent`. */
export function use(dependent: DependencyNode, factory: object, args: unknown[]): object {
  const own = bindingOf(factory, 'use', 'the first argument must be a factory made by multiton()');
  // A `dispose` that flushes needs the connection that it holds, which may have left its pool too.
  const { handle } = dependent;
  const isLeaving = handle?.reason() && !handle.isBuilding();
  const held = isLeaving ? heldResult(dependent, requestOf(own, args)) : undefined;
  return held ?? useBinding(dependent, own, currentBinding(own), args);
}

/**
 * Waits for the earlier instances of a node's key. While its builder is on the stack, the `use` that
 * started the build checks for a cycle afterwards. Once it has returned (`isLate`), this has to.
 */
export function previousDisposed(node: DependencyNode, isLate: boolean): Promise<void> {
  node.awaitsPrevious = true;
  const cycle = isLate && cycleOfWaits(node);
  if (!cycle) return node.handle?.previousDisposed() ?? Promise.resolve();
  node.awaitsPrevious = false;
  return handled(Promise.reject(circular(node, cycle, RETRY)));
}
