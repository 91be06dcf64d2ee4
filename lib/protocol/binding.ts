import { createError } from '../base/errors.js';
import { shared, type Binding } from './protocol.js';

/** The own binding of a factory. Refuses anything else, with `expected` as the start of the message. */
export function bindingOf(factory: unknown, subject: string, expected: string): Binding {
  const own = shared.bindings.get(factory as object);
  if (own) return own;
  const advice = shared.bindings.has(factory as object)
    ? " Import multiton from 'multiton', not from 'multiton/lite'."
    : '';
  throw createError('INVALID_ARGUMENT', subject, `${expected}.${advice}`);
}
