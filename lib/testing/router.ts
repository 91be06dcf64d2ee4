// Importing this file makes every factory, of every copy of the library, ask the current scope.
import { shared, sharedSlot } from '../protocol/protocol.js';
import { contextByNode, storage } from './context.js';
import { SharedScope, shareWithReleased, type ReleasedScope } from './released.js';
import type { Scope } from './scope.js';

const candidate = new SharedScope();

/** The scope of all code outside any `isolate`. */
export const outermost: Scope = sharedSlot('testing.scope', candidate);

/** The scope of the running code. */
export function currentScope(): Scope | ReleasedScope {
  const scope = storage.getStore()?.scope as Scope | ReleasedScope | undefined;
  return scope?.parent ? scope : outermost;
}

// The first copy of this version replaces the router of any older one.
if (outermost === candidate) {
  shareWithReleased(candidate.open());
  shared.router = {
    bind: (own) => currentScope().bind(own, storage.getStore()?.isDisposal),
    configure: (pool, options) => currentScope().configure(pool, options),
    isMarked: (object) => currentScope().isMarked(object),
    adopt(node) {
      const context = storage.getStore();
      if (context) contextByNode.set(node, { ...context });
    },
    runFor(owner, work) {
      const context = contextByNode.get(owner);
      // The pool of an `isolate` goes on from there into its own scope.
      return context ? storage.run({ ...context }, work) : outermost.runFor(owner, work);
    },
  };
}
