import { refusal } from './errors.js';
import type { AnyClass, Settings } from './options.js';
import type { Recipe } from './pool/recipe.js';
import { isObject, tagOf } from './runtime.js';

/** Refuses what a builder gave unless it can be an instance. */
export function assertInstance(subject: string, built: unknown): asserts built is object {
  if (!isObject(built)) {
    throw refusal('INVALID_INSTANCE', subject, 'the builder gave no object. Return the instance.');
  }
}

function forbidCopying(subject: string, instance: object, names: PropertyKey[]): void {
  for (const name of names) {
    const value = (): never => {
      const message = `${String(name)}() is forbidden on a pooled instance. Use create() for a separate one.`;
      throw refusal('COPY_FORBIDDEN', subject, message);
    };
    if (!Reflect.defineProperty(instance, name, { value, enumerable: false, configurable: true })) {
      const message = `forbidCopy cannot define ${String(name)} on the instance. Leave it extensible, or drop the option.`;
      throw refusal('INVALID_INSTANCE', subject, message);
    }
  }
}

/** How a factory for this class keys and builds, and the check that every built value must pass. */
export function recipeFor(
  subject: string,
  Class: AnyClass,
  settings: Settings,
): Recipe & { readonly verify: (built: unknown) => object } {
  const { key = Class.multitonId, multitonNew = Class.multitonNew, forbidCopy } = settings;
  const forbidden = forbidCopy === true ? ['clone', 'dup'] : forbidCopy || [];

  const verify = (built: unknown): object => {
    assertInstance(subject, built);
    if (multitonNew && settings.inheritsBuilder && !(built instanceof Class)) {
      const message =
        'the inherited builder gave an instance of another class. Use new this() in it, or give the subclass its own multitonNew.';
      throw refusal('INVALID_INSTANCE', subject, message);
    }
    return built;
  };

  return {
    subject,
    key: key?.bind(Class),
    build: (args) => (multitonNew ? multitonNew.apply(Class, args) : new Class(...args)),
    // A `then` method proves nothing, and a class may itself be a kind of promise.
    isPending: (built): built is Promise<unknown> =>
      tagOf(built) === 'Promise' && !('then' in Object(Class.prototype) && built instanceof Class),
    accept: (built) => forbidCopying(subject, verify(built), forbidden),
    verify,
    isAsync: tagOf(multitonNew) === 'AsyncFunction',
  };
}
