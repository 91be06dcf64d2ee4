import { sharedSlot } from '../protocol.js';
import { builtIn } from '../runtime.js';

type Run = <Result>(work: () => Result) => Result;

/**
 * Runs work that belongs to no caller, in the async context in which the library was first loaded.
 * A timer or a promise that is made there keeps no request's store alive.
 */
export const outside: Run = sharedSlot<Run>(
  'outside',
  // A snapshot, unlike a store, does not switch context tracking on.
  builtIn('node:async_hooks')?.AsyncLocalStorage?.snapshot?.() ?? ((work) => work()),
);

/**
 * Calls back after the reactions that callers have just put on a promise, and after those of one
 * wrapper around it, such as an async function or `Promise.all`.
 */
export function afterHandover(callback: () => void): void {
  void Promise.resolve().then().then().then(callback);
}
