// A user's own `key` function, and the factory for which it is running.
import type { Recipe } from '../protocol/protocol.js';
import { checkKeyResult } from '../warnings/own-key.js';
import type { Owner } from '../warnings/warn.js';

let current: Owner | undefined;

/** The factory whose `key` is running, so that `jsonKey` can name it, however it is wrapped. */
export function keyOwner(): Owner | undefined {
  return current;
}

/** A user's key function, as a factory calls it. Unlike a bound function, this one is inlined. */
export function ownKey(owner: Owner, Class: object, key: Required<Recipe>['key']): Recipe['key'] {
  return (...args) => {
    const outer = current;
    current = owner;
    try {
      return checkKeyResult(owner, key.apply(Class, args), args.length);
    } finally {
      current = outer;
    }
  };
}
