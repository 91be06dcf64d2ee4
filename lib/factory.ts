import { bindings, current, type Binding } from './binding.js';
import { recipeFor } from './build.js';
import { refusal, subjectOf, throwFailures } from './errors.js';
import { copyOf } from './key/copy.js';
import { readKey, trimArguments } from './key/read.js';
import {
  lifetimeOf,
  merge,
  validate,
  withStatics,
  type AnyClass,
  type Settings,
} from './options.js';
import type { Entry } from './pool/entry.js';
import { lease } from './pool/lease.js';
import { poolFor } from './pool/registry.js';
import type { Multiton } from './types.js';
import { disposalSymbol } from './runtime.js';

function assertClass(subject: string, value: unknown): asserts value is AnyClass {
  try {
    // Throws unless `value` is a constructor, and does not run it.
    Reflect.construct(Object, [], value as AnyClass);
  } catch {
    throw refusal('INVALID_ARGUMENT', subject, 'the first argument must be a class.');
  }
}

function* built<Item>(
  entries: Iterable<Entry>,
  toItem: (instance: object, entry: Entry) => Item,
): Generator<Item> {
  for (const entry of entries) {
    const instance = entry.peek();
    if (instance) yield toItem(instance, entry);
  }
}

function createFactory(Class: AnyClass, inherited: Settings, options: unknown): object {
  const subject = subjectOf(Class);
  const settings = merge(subject, inherited, options);
  const recipe = recipeFor(subject, Class, settings);
  const own: Binding = { pool: poolFor(lifetimeOf(subject, settings), settings.global), recipe };

  function factory(...args: unknown[]): unknown {
    if (new.target !== undefined && new.target !== factory) {
      const message = 'a class cannot extend a factory. Extend the class, and call extend().';
      throw refusal('SUBCLASSED', subject, message);
    }
    const { pool, recipe } = current(own);
    const entry = recipe.key === undefined ? pool.entries.shortcut(args) : undefined;
    const result = entry === undefined ? undefined : pool.use(entry);
    // An entry gives nothing if its weakly held instance has been collected.
    return result ?? pool.use(pool.obtain(recipe, args));
  }

  function find(args: unknown[]): Entry | undefined {
    const { pool, recipe } = current(own);
    return pool.find(recipe, args);
  }

  const entries = () => current(own).pool.entries;

  function remove(removed: Entry[], reason: 'delete' | 'clear'): boolean {
    current(own).pool.remove(removed, reason);
    return removed.length > 0;
  }

  const values = () => built(entries().all, (instance) => instance);
  const drain = async () => throwFailures(subject, await current(own).pool.drain());

  const members = {
    name: subject,
    instance: factory,
    create(...args: unknown[]): unknown {
      const key = recipe.key ? undefined : readKey(recipe, args);
      const result = recipe.build(key ? copyOf(key.tokens, key.layout()) : trimArguments(args));
      return recipe.isPending(result) ? result.then(recipe.verify) : recipe.verify(result);
    },
    acquire(...args: unknown[]): object {
      const { pool, recipe } = current(own);
      return lease(pool, recipe, args);
    },
    has: (...args: unknown[]) => find(args) !== undefined,
    peek: (...args: unknown[]) => find(args)?.peek(),
    delete(...args: unknown[]): boolean {
      const entry = find(args);
      return remove(entry ? [entry] : [], 'delete');
    },
    discard: (instance: object) => remove(entries().holding(instance), 'delete'),
    clear: () => void remove([...entries().all], 'clear'),
    drain,
    get size(): number {
      return entries().all.size;
    },
    values,
    entries: () => built(entries().all, (instance, entry) => [entry.args(), instance]),
    argsOf: (instance: object) => entries().holding(instance).at(0)?.args(),
    extend(Sub: unknown, options: unknown): object {
      assertClass(subject, Sub);
      if (!(Sub.prototype instanceof Class)) {
        const message = 'extend() needs a subclass. For the same class, call clone().';
        throw refusal('INVALID_ARGUMENT', subject, message);
      }
      return createFactory(Sub, withStatics(subjectOf(Sub), Sub, settings), options);
    },
    clone: (options: unknown) => createFactory(Class, settings, options),
    [Symbol.iterator]: values,
    [Symbol.hasInstance]: (value: unknown) => value instanceof Class,
    [disposalSymbol('asyncDispose')]: drain,
  };

  bindings.set(factory, own);
  return Object.defineProperties(factory, Object.getOwnPropertyDescriptors(members));
}

/**
 * Makes a factory that gives one instance of a class per argument list, and never touches the
 * class. Data is compared by value; everything else is compared by identity.
 *
 * @example
 * const db = multiton(Pool, { dispose: (pool) => pool.end() });
 * db({ host: 'a', port: 5432 }) === db({ port: 5432, host: 'a' }); // true
 */
export const multiton = ((Class: unknown, options?: unknown): object => {
  assertClass('multiton', Class);
  if (!bindings.has(Class)) {
    return createFactory(Class, withStatics(subjectOf(Class), Class), options);
  }
  if (Object.keys(validate(Class.name, options)).length > 0) {
    throw refusal('INVALID_OPTION', Class.name, 'this is a factory already. Call clone(options).');
  }
  return Class;
}) as Multiton;
