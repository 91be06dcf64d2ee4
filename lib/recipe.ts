import { builderOf, isConstructor } from './construct.js';
import { createError } from './errors.js';
import { disposalMethod, type Settings, type Target } from './options.js';
import { marked, type Recipe } from './protocol.js';
import { isObject, tagOf } from './runtime.js';

/** Gives back what a builder gave, or refuses it if it cannot be an instance. */
export function asObject(subject: string, built: unknown): object {
  if (isObject(built)) return built;
  throw createError(
    'INVALID_INSTANCE',
    subject,
    'the builder gave no object. Return the instance.',
  );
}

function forbidCopying(subject: string, instance: object, names: PropertyKey[]): void {
  for (const name of names) {
    const value = (): never => {
      const message = `${String(name)}() is forbidden on a pooled instance. Use create() for a separate one.`;
      throw createError('COPY_FORBIDDEN', subject, message);
    };
    if (!Reflect.defineProperty(instance, name, { value, enumerable: false, configurable: true })) {
      const message = `forbidCopy cannot define ${String(name)} on the instance. Leave it extensible, or drop the option.`;
      throw createError('INVALID_INSTANCE', subject, message);
    }
  }
}

/** A recipe, with what only its own factory needs. */
interface OwnRecipe extends Recipe {
  /** Whether the factory wraps something that can be constructed. */
  readonly isClass: boolean;
  /** The check that `create` makes, and that every pooled instance passes too. */
  readonly verify: (built: unknown) => object;
}

/** How a factory for this class or function keys and builds. */
export function recipeFor(subject: string, Class: Target, settings: Settings): OwnRecipe {
  const { key = Class.multitonId, multitonNew = Class.multitonNew, forbidCopy, dispose } = settings;
  const forbidden = forbidCopy === true ? ['clone', 'dup'] : forbidCopy || [];
  const isClass = isConstructor(Class);
  const run = multitonNew ? (args: unknown[]) => multitonNew.apply(Class, args) : builderOf(Class);

  function verify(built: unknown): object {
    const instance = asObject(subject, built);
    if (isClass && multitonNew && settings.inheritsBuilder && !(instance instanceof Class)) {
      const message =
        'the inherited builder gave an instance of another class. Use new this() in it, or give the subclass its own multitonNew.';
      throw createError('INVALID_INSTANCE', subject, message);
    }
    return instance;
  }

  const recipe = {
    subject,
    key: key?.bind(Class),
    isAsync: tagOf(multitonNew ?? Class) === 'AsyncFunction',
    build(args: unknown[]): unknown {
      const built = run(args);
      recipe.isAsync ||= recipe.isPending(built);
      return built;
    },
    // A `then` method proves nothing, and a class may itself be a kind of promise.
    isPending: (built: unknown): built is Promise<unknown> =>
      tagOf(built) === 'Promise' && !('then' in Object(Class.prototype) && built instanceof Class),
    toInstance(built: unknown): object {
      const instance = asObject(subject, built);
      if (typeof dispose === 'string') disposalMethod(subject, instance, dispose);
      return instance;
    },
    accept: (instance: object) => forbidCopying(subject, verify(instance), forbidden),
    mark: (instance: object) => void marked.add(instance),
    warned: new Set<string>(),
    isClass,
    verify,
  };
  return recipe;
}
