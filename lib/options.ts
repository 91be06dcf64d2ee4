import { refusal } from './errors.js';
import type { Lifetime } from './pool/lifetime.js';
import { disposalSymbol } from './runtime.js';

/** A class, as the code that runs it sees one. */
export interface AnyClass {
  new (...args: unknown[]): object;
  readonly name: string;
  readonly prototype?: object;
  readonly multitonId?: Hook;
  readonly multitonNew?: Hook;
}

type Hook = (this: AnyClass, ...args: unknown[]) => unknown;

/** Validated options. Omitted ones are absent, so spreading these over others merges them. */
export interface Settings extends Omit<Lifetime, 'dispose'> {
  key?: Hook;
  multitonNew?: Hook;
  readonly forbidCopy?: boolean | PropertyKey[];
  readonly dispose?: boolean | Lifetime['dispose'];
  global?: string;
  /** Whether the builder was written for a parent class, and so may ignore the subclass. */
  inheritsBuilder?: boolean;
}

interface Rule {
  readonly expected: string;
  readonly hasType: (value: unknown) => boolean;
  readonly isInRange?: (value: never) => boolean;
}

const isFunction = (value: unknown): boolean => typeof value === 'function';
const isBoolean = (value: unknown): boolean => typeof value === 'boolean';
const isNumber = (value: unknown): boolean => typeof value === 'number';
const isString = (value: unknown): boolean => typeof value === 'string';
const isName = (value: unknown): boolean => isString(value) || typeof value === 'symbol';
const FUNCTION: Rule = { expected: 'a function', hasType: isFunction };

const RULES: Record<string, Rule> = {
  key: FUNCTION,
  multitonNew: FUNCTION,
  forbidCopy: {
    expected: 'a boolean or an array of method names',
    hasType: (value) =>
      isBoolean(value) || (Array.isArray(value) && Array.from(value).every(isName)),
  },
  dispose: {
    expected: 'a boolean or a function',
    hasType: (value) => isBoolean(value) || isFunction(value),
  },
  onDisposeError: FUNCTION,
  max: {
    expected: 'a positive integer or Infinity',
    hasType: isNumber,
    isInRange: (max: number) => max > 0 && Math.floor(max) === max,
  },
  idleMs: { expected: 'a positive number', hasType: isNumber, isInRange: (ms: number) => ms > 0 },
  weak: { expected: 'a boolean', hasType: isBoolean },
  global: { expected: 'a non-empty string', hasType: isString, isInRange: Boolean },
};

function check(subject: string, name: string, rule: Rule, value: unknown): void {
  const hasType = rule.hasType(value);
  if (!hasType || rule.isInRange?.(value as never) === false) {
    const message = `${name} must be ${rule.expected}.`;
    throw refusal('INVALID_OPTION', subject, message, hasType ? RangeError : TypeError);
  }
}

/** A checked copy of the options that a user gave. */
export function validate(subject: string, options: unknown = {}): Settings {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw refusal('INVALID_OPTION', subject, 'options must be an object.');
  }
  const names = Object.keys(RULES);
  for (const name of Object.keys(options)) {
    if (!names.includes(name)) {
      const message = `unknown option ${name}. The options are ${names.join(', ')}.`;
      throw refusal('INVALID_OPTION', subject, message);
    }
  }
  const settings: Record<string, unknown> = {};
  for (const name of names) {
    const value = (options as Record<string, unknown>)[name];
    if (value === undefined) continue;
    check(subject, name, RULES[name], value);
    settings[name] = Array.isArray(value) ? value.slice() : value;
  }
  return settings;
}

/**
 * What a class adds to the settings of a parent factory, if it has one. The nearest hook wins: the
 * class's own static, the parent's hook, an inherited static.
 */
export function withStatics(subject: string, Class: AnyClass, parent: Settings = {}): Settings {
  const settings = { ...parent, inheritsBuilder: true };
  for (const [option, name] of [
    ['key', 'multitonId'],
    ['multitonNew', 'multitonNew'],
  ] as const) {
    const hook = Class[name];
    if (hook === undefined) continue;
    check(subject, `static ${name}`, FUNCTION, hook);
    if (Object.hasOwn(Class, name)) {
      settings[option] = undefined;
      if (name === 'multitonNew') settings.inheritsBuilder = false;
    }
  }
  return settings;
}

/** A factory's own options on top of what it inherits. A `global` name is never inherited. */
export function merge(subject: string, inherited: Settings, options: unknown): Settings {
  const own = validate(subject, options);
  const settings = { ...inherited, global: undefined, ...own };
  if (own.multitonNew) settings.inheritsBuilder = false;
  if (settings.weak && settings.dispose) {
    const message = 'weak conflicts with dispose: a collected instance is gone. Set one to false.';
    throw refusal('INVALID_OPTION', subject, message);
  }
  return settings;
}

/** The lifetime options among the settings, with `dispose: true` made into a function. */
export function lifetimeOf(subject: string, settings: Settings): Lifetime {
  const { dispose, onDisposeError, max, idleMs, weak } = settings;
  const disposeItself = (instance: object): unknown => {
    const method: unknown =
      Reflect.get(instance, disposalSymbol('asyncDispose')) ??
      Reflect.get(instance, disposalSymbol('dispose'));
    if (typeof method === 'function') return method.call(instance);
    const message =
      'the instance has no Symbol.asyncDispose or Symbol.dispose. Give dispose a function.';
    throw refusal('NOT_DISPOSABLE', subject, message);
  };
  return {
    dispose: dispose === true ? disposeItself : dispose || undefined,
    onDisposeError,
    max,
    idleMs,
    weak,
  };
}
