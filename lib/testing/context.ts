// Which test the running code belongs to.
import { isObject } from '../base/runtime.js';
import { keptSet, type DependencyNode } from '../protocol/protocol.js';
import { contextByNode, storage, type Context, type Test, type Work } from './protocol.js';

/** The pools and overrides that `keep` was given. */
export const kept: WeakSet<object> = keptSet();

/**
 * Runs something as the work of its test until it has returned or, if `isPending` says so of its
 * result, until that has settled. A server, a socket or a timer that it starts inherits the context
 * for good. So the context then stops naming the work, which makes them ordinary callers.
 */
export function runUntilSettled<Result>(
  context: Context,
  run: () => Result,
  isPending: (result: unknown) => boolean = isObject,
): Result {
  const running = { ...context };
  const end = (): void => void (running.work = undefined);
  let pending: Promise<unknown> | undefined;
  try {
    return storage.run(running, () => {
      const result = run();
      // The caller gets this promise in its place, since a thenable may run again at each `then`.
      if (isPending(result)) pending = Promise.resolve(result);
      return (pending ?? result) as Result;
    });
  } finally {
    if (pending) pending.then(end, end);
    else end();
  }
}

/** The work of a node's instance. */
export const workOf = (node: DependencyNode): Work | undefined => contextByNode.get(node)?.work;

/** Whether this is the work of a kept instance. */
export const isKept = (work?: Work): boolean => work?.pool !== undefined && kept.has(work.pool);

/**
 * A kept instance belongs to no test, so its disposal would see no ended override. But a test removes
 * one when it drops a fake or a dependency that the instance uses. This makes the rest of the
 * instance's work that test's own, so its `dispose` gets the fakes and not the real thing.
 */
export function claimIfKept(node: DependencyNode, test: Test): void {
  const work = workOf(node);
  if (isKept(work)) Object.assign(work!, { test, pool: undefined, restored: [], build: undefined });
}

/**
 * Mocha starts its next hook from inside `done`. If a build that never settles calls `done`, all later
 * tests run in the context of that build. Only a test ends overrides, so it stops being work there.
 */
export function leaveWork(): void {
  const context = storage.getStore();
  if (context?.work?.test.resets.size === 0) context.work = undefined;
}
