// Suspected mistakes in what a builder has given.
import { fromHost } from '../base/runtime.js';
import type { Target } from '../builder/hooks.js';
import { warn, type Owner } from './warn.js';

const [THENABLE, LOST_THIS] = ['MULTITON_THENABLE', 'MULTITON_LOST_THIS'];

const hasPromiseMethods = (instance: Partial<Promise<unknown>>): boolean =>
  typeof instance.then === 'function' &&
  typeof instance.catch === 'function' &&
  typeof instance.finally === 'function';

/** Warns of a query or a Bluebird promise that is pooled in place of its result. */
export function checkThenable(owner: Owner, Class: Target, instance: object): void {
  // A class whose instances have these methods is wrapped for those instances.
  const isSuspect = () =>
    hasPromiseMethods(instance) && !(Class.prototype && instance instanceof Class);
  if (owner.warned.has(THENABLE) || !fromHost(isSuspect)) return;
  const message =
    'the builder gave a query or a promise that is not native, and that is pooled as the instance. It may run again at each await, and a failure stays. Declare the builder async.';
  warn(owner, THENABLE, message);
}

/** For a bound function that gets `new`. Warns if it was a method, whose name did not show that. */
export function checkLostThis(owner: Owner, Class: Target, built: unknown): void {
  if (owner.warned.has(LOST_THIS) || fromHost(() => built instanceof Class) !== false) return;
  const message =
    'a bound function got new and gave another object, so it ran without its this. Wrap an arrow: multiton((...args) => object.method(...args)).';
  warn(owner, LOST_THIS, message);
}
