import { createError } from '../base/errors.js';
import { marked } from '../protocol/protocol.js';
import { isObject } from '../base/runtime.js';

/**
 * Marks an object for good: every factory then compares it by identity and passes it as it is.
 * Use it for a `Map` that serves as a store, a spy's array, or a large or cyclic object.
 *
 * @example
 * const store = byRef(new Map());
 * cache(store) === cache(store); // true, whatever the store holds by then
 */
export function byRef<Value extends object>(value: Value): Value {
  if (!isObject(value)) {
    throw createError(
      'INVALID_ARGUMENT',
      'byRef',
      'expected an object. Pass a primitive as it is.',
    );
  }
  marked.add(value);
  return value;
}
