// The methods of an instance that the options name: the one that disposes it, and those it forbids.
import { createError } from '../base/errors.js';
import { disposalSymbol } from '../base/runtime.js';
import { sharedSlot } from '../protocol/protocol.js';

type Methods = Record<PropertyKey, unknown>;

/** For each function that `forbidCopy` has put on an instance, the method that it hides. */
const hiddenMethods = sharedSlot('hiddenMethods', new WeakMap<object, unknown>());

/** A method as the pool may call it, also if `forbidCopy` has forbidden it to callers. */
function methodOf(instance: object, name: PropertyKey): unknown {
  const method = (instance as Methods)[name];
  return hiddenMethods.has(method as object) ? hiddenMethods.get(method as object) : method;
}

/** The method of an instance that `dispose: true` or `dispose: 'name'` stands for. Refuses one without. */
export function disposalMethod(
  subject: string,
  instance: object,
  name: true | string,
): () => unknown {
  const method =
    name === true
      ? (methodOf(instance, disposalSymbol('asyncDispose')) ??
        methodOf(instance, disposalSymbol('dispose')))
      : methodOf(instance, name);
  if (typeof method === 'function') return method as () => unknown;
  const missing = name === true ? 'Symbol.asyncDispose or Symbol.dispose' : `method ${name}`;
  const message = `the instance has no ${missing}. Give dispose a function, or the name of a method that it has.`;
  throw createError('NOT_DISPOSABLE', subject, message);
}

/** Makes these methods of an instance throw. */
export function forbidMethods(subject: string, instance: object, names: PropertyKey[]): void {
  for (const name of names) {
    const value = (): never => {
      const message = `${String(name)}() is forbidden on a pooled instance. Use create() for a separate one.`;
      throw createError('COPY_FORBIDDEN', subject, message);
    };
    hiddenMethods.set(value, methodOf(instance, name));
    if (!Reflect.defineProperty(instance, name, { value, enumerable: false, configurable: true })) {
      const message = `forbidCopy cannot define ${String(name)} on the instance. Leave it extensible, or drop the option.`;
      throw createError('INVALID_INSTANCE', subject, message);
    }
  }
}
