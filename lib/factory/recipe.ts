import {
  asInstance,
  asObject,
  builderFromHooks,
  isPending,
  keyFor,
  multitonNewFor,
  type Target,
} from '../builder/hooks.js';
import { isBoundConstructor } from '../builder/call-or-construct.js';
import { ownKey } from './own-key.js';
import { disposalMethod, forbidMethods } from './methods.js';
import { isCapped, type Settings } from './options.js';
import { marked, type Recipe } from '../protocol/protocol.js';
import { tagOf } from '../base/runtime.js';
import { checkLostThis, checkThenable } from '../warnings/built.js';

/** A recipe, with what only its own factory needs. */
interface OwnRecipe extends Recipe {
  /** The check that `create` makes, and that every pooled instance passes too. */
  readonly verify: (built: unknown) => object;
}

/** How a factory for this class or function keys, builds and readies its instances. */
export function recipeFor(subject: string, Class: Target, settings: Settings): OwnRecipe {
  const { forbidCopy, dispose } = settings;
  const multitonNew = multitonNewFor(Class, settings);
  const forbidden = forbidCopy === true ? ['clone', 'dup'] : forbidCopy || [];
  const build = builderFromHooks(Class, settings);
  const verify = (built: unknown) => asInstance(subject, Class, settings, built);
  const key = keyFor(Class, settings);
  const mayLoseThis = !multitonNew && isBoundConstructor(Class);
  const owner = { subject, warned: new Set<string>() };
  const recipe = {
    subject,
    key: key && ownKey(owner, Class, key),
    isAsync: tagOf(multitonNew ?? Class) === 'AsyncFunction' || isCapped(settings),
    build(args: unknown[]): unknown {
      const built = build(args);
      if (mayLoseThis) checkLostThis(owner, Class, built);
      recipe.isAsync ||= isPending(Class, built);
      return built;
    },
    isPending: (built: unknown) => isPending(Class, built),
    toInstance(built: unknown): object {
      const instance = asObject(subject, built);
      if (typeof dispose === 'string') disposalMethod(subject, instance, dispose);
      return instance;
    },
    accept(instance: object): void {
      forbidMethods(subject, verify(instance), forbidden);
      // What a promise gave has no `then`, or the promise would have called it.
      if (!recipe.isAsync) checkThenable(owner, Class, instance);
    },
    mark: (instance: object) => void marked.add(instance),
    warned: owner.warned,
    verify,
  };
  return recipe;
}
