// A static factory that a subclass inherits gives the parent's instances. Both entry points use this file.
import { fromHost } from '../base/runtime.js';
import { warn, type Owner } from './warn.js';

/** Gives back the `this` of a call, and warns if it is a subclass that does not declare the factory. */
export function checkReceiver(
  owner: Owner,
  Class: object,
  factory: object,
  receiver: object,
): object {
  const inherits = (): boolean =>
    Object.prototype.isPrototypeOf.call(Class, receiver) &&
    !Object.values(receiver).includes(factory);
  // The receiver may be a Proxy that throws.
  if (fromHost(inherits)) {
    const message =
      "a subclass shares its parent's instances. Give it static override getInstance = Parent.getInstance.extend(this).";
    warn(owner, 'MULTITON_INHERITED_FACTORY', message);
  }
  return receiver;
}
