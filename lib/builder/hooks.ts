// How a factory keys and builds, given its class and its hooks. Both entry points use this file.
import { callOrConstruct, isConstructor } from './call-or-construct.js';
import { createError } from '../base/errors.js';
import { isObject, isPromise } from '../base/runtime.js';

/** A class or a function, as the code that runs it sees one. */
export interface Target {
  (...args: unknown[]): unknown;
  new (...args: unknown[]): object;
  readonly name: string;
  readonly prototype?: object;
  readonly multitonId?: Hook;
  readonly multitonNew?: Hook;
}

/** A key or a builder that a user has written. */
export type Hook = (this: Target, ...args: unknown[]) => unknown;

/** The hooks that came as options. Where one is unset the class's static applies, and `false` means none. */
export interface Hooks {
  key?: Hook | false;
  multitonNew?: Hook | false;
  /** Whether the builder was written for a parent class, and so may ignore the subclass. */
  inheritsBuilder?: boolean;
  /** The builder of the factory that was given `key`. */
  keyWrittenFor?: Hook;
}

/** Refuses a hook that is there and is not a function. */
export function checkHook(subject: string, name: string, hook: unknown): void {
  if (hook !== undefined && typeof hook !== 'function') {
    throw createError('INVALID_OPTION', subject, `${name} must be a function.`);
  }
}

/** The same for the hooks that a class carries itself. */
export function checkStatics(subject: string, Class: Target): void {
  checkHook(subject, 'multitonId', Class.multitonId);
  checkHook(subject, 'multitonNew', Class.multitonNew);
}

/**
 * What a class takes over from a parent factory, if it has one. The nearest hook wins: the
 * factory's own option, the class's own static, the parent's option, an inherited static.
 */
export function withStatics<Given extends Hooks>(Class: Target, parent?: Given): Given {
  const isInherited = (name: 'multitonId' | 'multitonNew'): boolean =>
    !Object.hasOwn(Class, name) || !Class[name];
  const key = isInherited('multitonId') ? parent?.key : undefined;
  const inheritsBuilder = isInherited('multitonNew');
  return {
    ...parent,
    key,
    multitonNew: inheritsBuilder ? parent?.multitonNew : undefined,
    inheritsBuilder,
  } as Given;
}

/** A factory's own hooks on top of those that it inherits. */
export function withOptions(Class: Target, inherited: Hooks, own: Hooks): Hooks {
  const multitonNew = own.multitonNew ?? inherited.multitonNew;
  return {
    key: own.key ?? inherited.key,
    multitonNew,
    inheritsBuilder: !own.multitonNew && inherited.inheritsBuilder,
    keyWrittenFor: own.key ? builderFor(Class, { multitonNew }) : inherited.keyWrittenFor,
  };
}

/** The user's own key function, if there is one. It expects the class as `this`. */
export function keyFor(Class: Target, hooks: Hooks): Hook | undefined {
  return (hooks.key ?? Class.multitonId) || undefined;
}

/** The `multitonNew` that applies, if there is one. It expects the class as `this`. */
export function multitonNewFor(Class: Target, hooks: Hooks): Hook | undefined {
  return (hooks.multitonNew ?? Class.multitonNew) || undefined;
}

/**
 * What declares a factory's parameters: its `multitonNew`, or else its class or function. A
 * `multitonNew` that declares none may pass on `...args`, and so counts as its class.
 */
export function builderFor(Class: Target, hooks: Hooks): Hook {
  const multitonNew = multitonNewFor(Class, hooks);
  return multitonNew?.length ? multitonNew : Class;
}

/** A function that runs the builder, the function or the constructor. */
export function builderFromHooks(Class: Target, hooks: Hooks): (args: unknown[]) => unknown {
  const multitonNew = multitonNewFor(Class, hooks);
  return multitonNew ? (args) => multitonNew.apply(Class, args) : callOrConstruct(Class);
}

/** Whether what a builder gave is a promise of the instance. */
export function isPending(Class: Target, built: unknown): built is Promise<unknown> {
  // A class may itself be a kind of promise.
  return isPromise(built) && !('then' in Object(Class.prototype) && built instanceof Class);
}

/** Gives back what a builder gave, or refuses it if it cannot be an instance. */
export function asObject(subject: string, built: unknown): object {
  if (isObject(built)) return built;
  throw createError(
    'INVALID_INSTANCE',
    subject,
    'the builder gave no object. Return the instance, or wrap a primitive in an object.',
  );
}

/** The same, and refuses what an inherited builder gave if that is not of the subclass. */
export function asInstance(subject: string, Class: Target, hooks: Hooks, built: unknown): object {
  const instance = asObject(subject, built);
  const isInherited = hooks.inheritsBuilder && multitonNewFor(Class, hooks);
  if (isInherited && isConstructor(Class) && !(instance instanceof Class)) {
    throw createError(
      'INVALID_INSTANCE',
      subject,
      'the inherited builder gave another class. Use new this() in it.',
    );
  }
  return instance;
}
