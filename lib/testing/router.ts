// Importing this file makes every factory, of every copy of the library, ask the current scope.
import { shared } from '../protocol/protocol.js';
import { storage, type Context } from './context.js';
import { shareWithReleased } from './released.js';
import { outermost, type Scope } from './scope.js';

/** The scope of the running code. */
export function currentScope(): Scope {
  return (storage.getStore()?.scope as Scope | undefined) ?? outermost;
}

// The router of 0.2.0 lacks this method, and is replaced.
if (!shared.router?.runFor) {
  const contexts = new WeakMap<object, Context | undefined>();
  shareWithReleased(outermost);
  shared.router = {
    bind: (own) => currentScope().bind(own, storage.getStore()?.isDisposal),
    configure: (pool, options) => currentScope().configure(pool, options),
    isMarked: (object) => currentScope().isMarked(object),
    adopt: (node) => void contexts.set(node, storage.getStore()),
    runFor(owner, work) {
      const context = contexts.get(owner);
      // The pool of an `isolate` goes on from there into its own scope.
      return context ? storage.run(context, work) : outermost.runFor(owner, work);
    },
  };
}
