import {
  asInstance,
  asObject,
  builderFromHooks,
  isPending,
  keyFor,
  type Target,
} from '../builder/hooks.js';
import { createError } from '../base/errors.js';
import { ownKey } from '../key/own-key.js';
import { disposalMethod, isCapped, type Settings } from './options.js';
import { marked, type Recipe } from '../protocol/protocol.js';
import { tagOf } from '../base/runtime.js';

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
  /** The check that `create` makes, and that every pooled instance passes too. */
  readonly verify: (built: unknown) => object;
}

/** How a factory for this class or function keys, builds and readies its instances. */
export function recipeFor(subject: string, Class: Target, settings: Settings): OwnRecipe {
  const { multitonNew = Class.multitonNew, forbidCopy, dispose } = settings;
  const forbidden = forbidCopy === true ? ['clone', 'dup'] : forbidCopy || [];
  const build = builderFromHooks(Class, settings);
  const verify = (built: unknown) => asInstance(subject, Class, settings, built);
  const key = keyFor(Class, settings);
  const warned = new Set<string>();
  const recipe = {
    subject,
    key: key && ownKey({ subject, warned }, Class, key),
    isAsync: tagOf(multitonNew ?? Class) === 'AsyncFunction' || isCapped(settings),
    build(args: unknown[]): unknown {
      const built = build(args);
      recipe.isAsync ||= isPending(Class, built);
      return built;
    },
    isPending: (built: unknown) => isPending(Class, built),
    toInstance(built: unknown): object {
      const instance = asObject(subject, built);
      if (typeof dispose === 'string') disposalMethod(subject, instance, dispose);
      return instance;
    },
    accept: (instance: object) => forbidCopying(subject, verify(instance), forbidden),
    mark: (instance: object) => void marked.add(instance),
    warned,
    verify,
  };
  return recipe;
}
