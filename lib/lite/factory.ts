// The core idea, and the place to start reading: parse the arguments into a key, look that up, and
// build on a miss.
import {
  asInstance,
  builderFromHooks,
  checkHook,
  checkStatics,
  isPending,
  keyFor,
  withOptions,
  withStatics,
  type Hooks,
  type Target,
} from '../builder/hooks.js';
import { isConstructor } from '../builder/call-or-construct.js';
import { createError, subjectOf } from '../base/errors.js';
import { checkSubclass, circularBuild, checkTarget, subclassed } from '../builder/guards.js';
import { trimArguments } from '../key/arguments.js';
import { dataTypeOf } from '../key/data-types.js';
import { outsideBuild } from '../protocol/outside-build.js';
import { marked, shared } from '../protocol/protocol.js';
import { checkReceiver } from '../warnings/inherited-factory.js';
import { checkInheritedKey, checkKeyResult, checkKeyText } from '../warnings/own-key.js';
import type { Owner } from '../warnings/warn.js';
import { copyOf, parseKey, type KeyFunction } from './key.js';
import { createBranch, firstDifference, insert, lookUp, prune } from './trie.js';
import type { Overloads } from '../types/overloads.js';

/** The type of the `multiton` function. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- an alias would lose the name
export interface Multiton extends Overloads<'lite'> {}

interface Entry {
  readonly tokens: unknown[];
  /** What a call returns: the instance, or a promise of it. */
  result?: object;
  instance?: object;
}

const GET_SIZE = Symbol();

// One getter for all factories, so that the engine can give them one layout.
const SIZE: PropertyDescriptor = {
  get(this: { [GET_SIZE](): number }): number {
    return this[GET_SIZE]();
  },
  configurable: true,
};

function validateOptions(subject: string, options: unknown = {}): Hooks {
  const isPlain = options && dataTypeOf(options) === 'Object';
  for (const name of isPlain ? Object.getOwnPropertyNames(options) : ['options']) {
    if (name !== 'key' && name !== 'multitonNew') {
      throw createError(
        'INVALID_OPTION',
        subject,
        `${name} is not in { key, multitonNew }. Use that, or import from 'multiton'.`,
      );
    }
    const hook = (options as Hooks)[name];
    if (hook !== false) checkHook(subject, name, hook);
  }
  return options as Hooks;
}

// Outside the factory, since each generator function costs a prototype of its own.
function* instancesOf(entries: Set<Entry>): Generator<object> {
  for (const { instance } of entries) if (instance) yield instance;
}

/** The user's own key as the factory calls it, if there is one. */
function checkedKey(owner: Owner, Class: Target, hooks: Hooks): KeyFunction | undefined {
  const key = keyFor(Class, hooks);
  if (!key) return undefined;
  checkInheritedKey(owner, Class, hooks);
  return (...args) => checkKeyResult(owner, key.apply(Class, args), args.length);
}

function createFactory(Class: Target, inherited: Hooks, options: unknown): object {
  const subject = subjectOf(Class.name);
  checkStatics(subject, Class);
  const hooks = withOptions(Class, inherited, validateOptions(subject, options));
  const owner = { subject, warned: new Set<string>() };
  const key = checkedKey(owner, Class, hooks);
  const build = builderFromHooks(Class, hooks);
  const verify = (built: unknown) => asInstance(subject, Class, hooks, built);
  const trie = createBranch<Entry>(0);
  /** Oldest first. */
  const entries = new Set<Entry>();
  /** The keys whose builders are on the call stack. Under `create` there is none. */
  const running: (unknown[] | undefined)[] = [];

  const find = (args: unknown[]) => lookUp(trie, parseKey(subject, args, key).tokens);

  /** Goes by the entry and not by its key, so that a late failure cannot remove a replacement. */
  function remove(entry: Entry | undefined): boolean {
    const wasPooled = entries.delete(entry!);
    if (wasPooled) prune(trie, entry!);
    return wasPooled;
  }

  function run(args: unknown[], tokens?: unknown[]): unknown {
    running.push(tokens);
    try {
      return outsideBuild(() => build(args));
    } finally {
      running.pop();
    }
  }

  function add(tokens: unknown[], args: unknown[]): Entry {
    if (running.some((other) => other && firstDifference(other, tokens) < 0))
      throw circularBuild(subject);
    if (key) checkKeyText(owner, tokens[0]);
    const built = run(args, tokens);
    // A grown array has spare room, which the entry would keep.
    const entry: Entry = { tokens: tokens.slice(), result: undefined, instance: undefined };
    const accept = (instance: unknown): object => {
      // From now on it goes by identity, also if it looks like data.
      marked.add((entry.instance = verify(instance)));
      return entry.instance;
    };
    const fail = (error: unknown): never => {
      remove(entry);
      throw error;
    };
    entry.result = isPending(Class, built) ? built.then(accept).catch(fail) : accept(built);
    insert(trie, entry);
    entries.add(entry);
    return entry;
  }

  /** The last function on which the factory was called, so that a hit need not check that again. */
  let receiver: object = Class;

  function factory(this: unknown, ...args: unknown[]): unknown {
    if (new.target && new.target !== factory) throw subclassed(subject);
    if (typeof this === 'function' && this !== receiver)
      receiver = checkReceiver(owner, Class, factory, this);
    // Whatever is not data is its own token, so a hit on that needs no parsing. Data matches nothing.
    // Options come last, and are spared a lookup that would fail.
    const needsParsing = key || (args.length > 1 && typeof args[args.length - 1] === 'object');
    const hit = needsParsing ? undefined : lookUp(trie, args);
    return hit ? hit.result : findOrBuild(args);
  }

  function findOrBuild(args: unknown[]): unknown {
    const parsed = parseKey(subject, args, key);
    const entry = lookUp(trie, parsed.tokens);
    return (entry ?? add(parsed.tokens, key ? args : copyOf(parsed))).result;
  }

  const values = () => instancesOf(entries);
  const bySymbol = factory as unknown as Record<symbol, unknown>;

  // One by one: `Object.assign` and `defineProperties` take twice as long.
  factory.instance = factory;
  factory.create = (...args: unknown[]) => {
    const built = run(key ? trimArguments(args) : copyOf(parseKey(subject, args)));
    return isPending(Class, built) ? built.then(verify) : verify(built);
  };
  factory.has = (...args: unknown[]) => !!find(args);
  factory.peek = (...args: unknown[]) => find(args)?.instance;
  factory.delete = (...args: unknown[]) => remove(find(args));
  factory.clear = () => entries.forEach(remove);
  bySymbol[GET_SIZE] = () => entries.size;
  factory.values = values;
  bySymbol[Symbol.iterator] = values;
  factory.extend = (Sub: Target, options: unknown) => {
    checkSubclass(subject, Class, Sub);
    return createFactory(Sub, withStatics(Sub, hooks), options);
  };
  factory.clone = (options: unknown) => createFactory(Class, hooks, options);
  Object.defineProperty(factory, Symbol.hasInstance, {
    value: (value: unknown) => isConstructor(Class) && value instanceof Class,
  });
  Object.defineProperty(factory, 'size', SIZE);
  Object.defineProperty(factory, 'name', { value: subject });
  shared.bindings.set(factory, undefined);
  return factory;
}

/**
 * Makes a factory that gives one instance per argument list, from a class or from a function that
 * returns an object. Primitives, arrays, plain objects and `Date`s are compared by value, and functions
 * and class instances by identity. What this entry cannot compare, such as a `Map`, it refuses.
 *
 * @example
 * export const formatter = multiton(Intl.NumberFormat);
 * formatter('en', { style: 'percent' }) === formatter('en', { style: 'percent' }); // true
 */
/* @__NO_SIDE_EFFECTS__ */
export const multiton: Multiton = (target: unknown, options?: unknown) => {
  // A cast of the whole function would put it in parentheses, where Rollup misses the annotation.
  const Class = target as Target;
  const isFactory = checkTarget(Class, options, validateOptions);
  return (isFactory ? Class : createFactory(Class, withStatics(Class), options)) as never;
};
