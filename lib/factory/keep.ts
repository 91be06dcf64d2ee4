import { bindingOf } from '../protocol/binding.js';
import { keptSet } from '../protocol/protocol.js';
import type { FactoryLike } from '../types/factory.js';

/**
 * Makes a factory outlive tests, and returns it. `resetAll` leaves its pool alone, and `isolate`
 * serves it from that pool, so its owner has to close it. `override` still applies. A library uses
 * this to shield its own pools from the resets of its users.
 *
 * @example
 * export const connection = keep(multiton(connect, { dispose: 'end' }));
 */
export function keep<Given extends FactoryLike>(factory: Given): Given {
  const expected =
    "expected a factory made by multiton(). For an override, import keep from 'multiton/testing'";
  keptSet().add(bindingOf(factory, 'keep', expected).pool);
  return factory;
}
