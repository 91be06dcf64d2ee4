import { withOptions, type Hooks, type Target } from '../builder/hooks.js';
import { createError } from '../base/errors.js';
import type { PoolOptions } from '../protocol/protocol.js';
import { hasWeakRef, tagOf } from '../base/runtime.js';
import { disposalMethod } from './methods.js';

type Callback = 'dispose' | 'onDisposeError' | 'isAlive' | 'onEvent';

/** Validated options. Omitted ones are absent, so spreading these over others merges them. */
export interface Settings extends Hooks, Partial<Omit<PoolOptions, 'subject' | Callback>> {
  readonly forbidCopy?: boolean | PropertyKey[];
  readonly dispose?: boolean | string | PoolOptions['dispose'];
  readonly onDisposeError?: false | PoolOptions['onDisposeError'];
  readonly isAlive?: false | PoolOptions['isAlive'];
  readonly onEvent?: false | PoolOptions['onEvent'];
  global?: string;
  readonly name?: string;
}

interface Rule {
  readonly expected: string;
  readonly hasType: (value: unknown) => boolean;
  readonly isInRange?: (value: never) => boolean;
}

/** A rule for each option, by its name. */
export type Rules = Record<string, Rule>;

const isFunction = (value: unknown): boolean => typeof value === 'function';
const isBoolean = (value: unknown): boolean => typeof value === 'boolean';
const isNumber = (value: unknown): boolean => typeof value === 'number';
const isString = (value: unknown): boolean => typeof value === 'string';
const isName = (value: unknown): boolean => isString(value) || typeof value === 'symbol';
const HOOK: Rule = {
  expected: 'a function or false',
  hasType: (it) => it === false || isFunction(it),
};
const TEXT: Rule = { expected: 'a non-empty string', hasType: isString, isInRange: Boolean };

const DURATION: Rule = {
  expected: 'a positive number',
  hasType: isNumber,
  isInRange: (ms: number) => ms > 0,
};

const COUNT: Rule = {
  expected: 'a positive integer or Infinity',
  hasType: isNumber,
  isInRange: (count: number) => count > 0 && Math.floor(count) === count,
};

/** The rule for a time that may be none. */
export const DURATION_FROM_ZERO: Rule = {
  expected: 'a number from 0',
  hasType: isNumber,
  isInRange: (ms: number) => ms >= 0,
};

const DEFAULT_MAX_WAIT_MS = 30_000;

const RULES: Rules = {
  key: HOOK,
  multitonNew: HOOK,
  forbidCopy: {
    expected: 'a boolean or an array of method names',
    hasType: (value) =>
      isBoolean(value) || (Array.isArray(value) && Array.from(value).every(isName)),
  },
  dispose: {
    expected: 'a boolean, a function or the name of a method',
    hasType: (value) => isBoolean(value) || isFunction(value) || isString(value),
    isInRange: (value) => value !== '',
  },
  onDisposeError: HOOK,
  max: COUNT,
  idleMs: DURATION,
  weak: { expected: 'a boolean', hasType: isBoolean },
  global: TEXT,
  maxAgeMs: DURATION,
  isAlive: {
    expected: 'false, or a function that is not async',
    hasType: (value) => value === false || (isFunction(value) && tagOf(value) !== 'AsyncFunction'),
  },
  buildTimeoutMs: DURATION,
  name: TEXT,
  maxOpen: COUNT,
  maxWaitMs: DURATION,
  retryAfterMs: DURATION_FROM_ZERO,
  onEvent: HOOK,
};

function check(subject: string, name: string, rule: Rule, value: unknown): void {
  const hasType = rule.hasType(value);
  if (!hasType || rule.isInRange?.(value as never) === false) {
    const message = `${name} must be ${rule.expected}.`;
    throw createError('INVALID_OPTION', subject, message, hasType ? RangeError : TypeError);
  }
}

/** A checked copy of the options that a user gave. */
export function validateOptions(subject: string, options: unknown = {}, rules = RULES): Settings {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw createError('INVALID_OPTION', subject, 'options must be an object.');
  }
  const names = Object.keys(rules);
  for (const name of Object.keys(options)) {
    if (!names.includes(name)) {
      const message = `unknown option ${name}. The options are ${names.join(', ')}.`;
      throw createError('INVALID_OPTION', subject, message);
    }
  }
  const settings: Record<string, unknown> = {};
  for (const name of names) {
    const value = (options as Record<string, unknown>)[name];
    if (value === undefined) continue;
    check(subject, name, rules[name], value);
    settings[name] = Array.isArray(value) ? value.slice() : value;
  }
  return settings;
}

/** Whether calls may have to wait for a slot. */
export const isCapped = ({ maxOpen = Infinity }: Settings): boolean => maxOpen < Infinity;

/** A factory's own options on top of what it inherits. A `global` name is never inherited. */
export function mergeOptions(
  subject: string,
  Class: Target,
  inherited: Settings,
  options: unknown,
): Settings {
  const own = validateOptions(subject, options);
  const settings = {
    ...inherited,
    ...own,
    ...withOptions(Class, inherited, own),
    global: own.global,
  };
  if (settings.weak && settings.dispose) {
    const message = 'weak conflicts with dispose: a collected instance is gone. Set one to false.';
    throw createError('INVALID_OPTION', subject, message);
  }
  if (settings.weak && isCapped(settings)) {
    const message = 'weak conflicts with maxOpen: a weak instance stays open uncounted. Drop one.';
    throw createError('INVALID_OPTION', subject, message);
  }
  if (settings.weak && !hasWeakRef()) {
    throw createError(
      'INVALID_OPTION',
      subject,
      'weak needs WeakRef, which this runtime lacks. Use max instead.',
    );
  }
  return settings;
}

/** The lifetime options among the settings. A default that is stated gives the same as none. */
export function poolOptionsOf(subject: string, settings: Settings): PoolOptions {
  const { dispose, onDisposeError, isAlive, weak = false } = settings;
  const {
    max = Infinity,
    idleMs = Infinity,
    maxAgeMs = Infinity,
    buildTimeoutMs = Infinity,
  } = settings;
  return {
    subject,
    dispose:
      dispose === true || typeof dispose === 'string'
        ? (instance) => disposalMethod(subject, instance, dispose).call(instance)
        : dispose || undefined,
    onDisposeError: (onDisposeError !== globalThis.console?.error && onDisposeError) || undefined,
    isAlive: isAlive || undefined,
    max,
    idleMs,
    maxAgeMs,
    buildTimeoutMs,
    weak,
    maxOpen: isCapped(settings) ? settings.maxOpen : undefined,
    maxWaitMs: settings.maxWaitMs ?? (isCapped(settings) ? DEFAULT_MAX_WAIT_MS : undefined),
    retryAfterMs: settings.retryAfterMs,
    onEvent: settings.onEvent || undefined,
  };
}
