import { checkStatics, withStatics, type Target } from '../builder/hooks.js';
import { isConstructor } from '../builder/call-or-construct.js';
import { createError, subjectOf } from '../base/errors.js';
import { checkSubclass, checkTarget, subclassed } from '../builder/guards.js';
import { trimArguments } from '../key/arguments.js';
import { copyOf } from '../key/copy.js';
import { parseKey } from '../key/parse.js';
import { layoutOf } from '../key/tokens.js';
import { mergeOptions, poolOptionsOf, validateOptions, type Settings } from './options.js';
import { poolFor } from '../pool/registry.js';
import { currentBinding, shared, type Binding, type Pool } from '../protocol/protocol.js';
import { recipeFor } from './recipe.js';
import { closeTimeoutIn, isSignalName, timeoutIn } from './timeout.js';
import { disposalSymbol, isPromise } from '../base/runtime.js';
import type { Multiton } from '../types/multiton.js';
import { checkCopy } from '../warnings/copied-state.js';
import { checkReceiver } from '../warnings/inherited-factory.js';
import { checkInheritedKey } from '../warnings/own-key.js';

const INSPECT = Symbol.for('nodejs.util.inspect.custom');

// One getter for all factories, so that the engine can give them one layout.
const SIZE: PropertyDescriptor = {
  get(this: Pick<Pool, 'stats'>): number {
    return this.stats().size;
  },
  enumerable: true,
  configurable: true,
};

function call({ pool, recipe }: Binding, ...args: unknown[]): object {
  return pool.recall(recipe, args) ?? pool.get(recipe, args);
}

function createFactory(Class: Target, inherited: Settings, options: unknown): object {
  // Before the options are checked, so that an error in another of them has the name too.
  const { name, global } = (options ?? {}) as Settings;
  const subject = subjectOf(name, Class.name, global);
  checkStatics(subject, Class);
  const settings = mergeOptions(subject, Class, inherited, options);
  const recipe = recipeFor(subject, Class, settings);
  const own: Binding = { pool: poolFor(poolOptionsOf(subject, settings), settings.global), recipe };
  const isClass = isConstructor(Class);
  checkInheritedKey(recipe, Class, settings);

  /** The last function on which the factory was called, so that a hit need not check that again. */
  let receiver: object = Class;

  function factory(this: unknown, ...args: unknown[]): unknown {
    if (new.target !== undefined && new.target !== factory) throw subclassed(subject);
    if (typeof this === 'function' && this !== receiver)
      receiver = checkReceiver(recipe, Class, factory, this);
    const binding = currentBinding(own);
    // Neither call takes the array itself, so the engine need not make it for a hit on one argument.
    const one = args.length === 1 ? binding.pool.recallOne?.(binding.recipe, args[0]) : undefined;
    return one ?? call(binding, ...args);
  }

  const byKey =
    (operation: 'has' | 'peek' | 'delete') =>
    (...args: unknown[]): unknown => {
      const { pool, recipe } = currentBinding(own);
      return pool[operation](recipe, args);
    };

  function create(...args: unknown[]): unknown {
    const parsed = recipe.key ? undefined : parseKey(recipe, args);
    if (parsed) checkCopy(recipe, parsed);
    const outer = shared.building;
    let built: unknown;
    try {
      shared.building = () => undefined;
      built = recipe.build(parsed ? copyOf(parsed.tokens, layoutOf(parsed)) : trimArguments(args));
    } finally {
      shared.building = outer;
    }
    return recipe.isPending(built) ? built.then(recipe.verify) : recipe.verify(built);
  }

  async function drainWhere(
    matches: (...args: unknown[]) => unknown,
    options: unknown,
  ): Promise<number> {
    const refuse = (): never => {
      const message = 'drainWhere() needs a function that answers at once, not with a promise.';
      throw createError('INVALID_ARGUMENT', subject, message);
    };
    if (typeof matches !== 'function') refuse();
    return pool().drain(
      (...args) => {
        const answer = matches(...args);
        // A promise would match every entry.
        return isPromise(answer) ? refuse() : answer;
      },
      timeoutIn(subject, options),
    );
  }

  // It declares no parameter: Jest would take one for a callback, and Vitest for a list of fixtures.
  async function drain(): Promise<void> {
    // eslint-disable-next-line prefer-rest-params -- see above
    await pool().drain(undefined, timeoutIn(subject, arguments[0]));
  }

  // Its `length` is 0, or a test runner's hook would wait for a callback.
  async function close(...[options]: unknown[]): Promise<void> {
    if (!isSignalName(options)) return pool().close(closeTimeoutIn(subject, options));
    // Nothing awaits a signal handler. A pool of 0.2.0 rejects all the same.
    return pool().close(Infinity, true).catch(console.error);
  }

  function extend(Sub: Target, options: unknown): object {
    checkSubclass(subject, Class, Sub);
    return createFactory(Sub, withStatics(Sub, settings), options);
  }

  const pool = () => currentBinding(own).pool;
  const values = () => pool().built((instance) => instance);

  // One by one: `Object.assign` and `defineProperties` take twice as long.
  factory.instance = factory;
  factory.create = create;
  factory.acquire = (...args: unknown[]): object => {
    const { pool, recipe } = currentBinding(own);
    return pool.acquire(recipe, args);
  };
  factory.has = byKey('has');
  factory.peek = byKey('peek');
  factory.delete = byKey('delete');
  factory.discard = (instance: object) => pool().discard(instance);
  factory.clear = () => pool().clear();
  factory.drain = drain;
  factory.drainWhere = drainWhere;
  factory.close = close;
  factory.stats = () => pool().stats();
  factory.values = values;
  factory.entries = () => pool().built((instance, args) => [args(), instance]);
  factory.argsOf = (instance: object) => pool().argsOf(instance);
  factory.extend = extend;
  factory.clone = (options: unknown) => createFactory(Class, settings, options);
  const bySymbol = factory as unknown as Record<symbol, unknown>;
  bySymbol[Symbol.iterator] = values;
  bySymbol[INSPECT] = () => `[${subject} size: ${pool().stats().size}]`;
  bySymbol[disposalSymbol('asyncDispose')] = drain;
  Object.defineProperty(factory, 'size', SIZE);
  Object.defineProperty(factory, 'name', { value: subject, enumerable: true });
  Object.defineProperty(factory, Symbol.hasInstance, {
    value: (value: unknown) => isClass && value instanceof Class,
  });
  shared.bindings.set(factory, own);
  return factory;
}

/**
 * Makes a factory that gives one instance per argument list, from a class or from a function that
 * returns an object. Data is compared by value; everything else is compared by identity.
 *
 * @example
 * const db = multiton(Pool, { dispose: 'end' });
 * db({ host: 'a', port: 5432 }) === db({ port: 5432, host: 'a' }); // true
 */
/* @__NO_SIDE_EFFECTS__ */
export const multiton: Multiton = (target: unknown, options?: unknown) => {
  // A cast of the whole function would put it in parentheses, where Rollup misses the annotation.
  const Class = target as Target;
  const isFactory = checkTarget(Class, options, validateOptions);
  return (isFactory ? Class : createFactory(Class, withStatics(Class), options)) as never;
};
