// Importing this file makes every factory, of every copy of the library, ask the current scope.
import { shared } from '../protocol/protocol.js';
import { runUntilSettled } from './context.js';
import { contextByNode, outermostScope, storage, type Scope } from './protocol.js';
import { CompatibleScope, shareWithOlderCopies, type OlderScope } from './older-copies.js';

const candidate = new CompatibleScope();

/** The scope of all code outside any `isolate`. */
export const outermost: Scope = outermostScope(candidate);

/** The scope of the running code. */
export function currentScope(): Scope | OlderScope {
  const scope = storage.getStore()?.scope as Scope | OlderScope | undefined;
  return scope?.parent ? scope : outermost;
}

// The first copy of 0.4.0 or later replaces the router of any older one.
if (outermost === candidate) {
  shareWithOlderCopies(candidate.open());
  shared.router = {
    bind: (own) => currentScope().bind(own, storage.getStore()?.isDisposal),
    configure: (pool, options) => currentScope().configure(pool, options),
    isMarked: (object) => currentScope().isMarked(object),
    adopt(node) {
      const context = storage.getStore();
      if (context) contextByNode.set(node, { ...context, caller: 'use' });
    },
    runFor(owner, work) {
      const context = contextByNode.get(owner);
      // A node's work is a call of `use` or of the abort listeners, and ends when that returns.
      if (context) return runUntilSettled(context, work, () => false);
      // The pool of an `isolate` goes on from there into its own scope.
      return outermost.runFor(owner, work);
    },
  };
}
