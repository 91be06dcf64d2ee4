// The `timeoutMs` of `close`, the drains and `resetAll`. These also serve as hooks and as handlers of
// signals, which pass arguments of their own.
import { isObject } from '../base/runtime.js';
import { kindOf } from '../key/kinds.js';
import { DURATION_FROM_ZERO, validateOptions, type Rules } from './options.js';

const RULES: Rules = { timeoutMs: DURATION_FROM_ZERO };

function validTimeout(subject: string, options: unknown): number {
  return (validateOptions(subject, options, RULES) as { timeoutMs?: number }).timeoutMs ?? Infinity;
}

/** The `timeoutMs` of an argument, or `Infinity` if it has none. Ignores all else about it. */
export function timeoutIn(subject: string, argument: unknown): number {
  const { timeoutMs } = Object(argument) as { timeoutMs?: unknown };
  return validTimeout(subject, { timeoutMs });
}

/** The same for `close`, which refuses other data. A test runner's context is a class instance. */
export function closeTimeoutIn(subject: string, argument: unknown): number {
  const isData = !isObject(argument) || kindOf(argument);
  return isData ? validTimeout(subject, argument) : timeoutIn(subject, argument);
}

/** Whether `close` was called as the handler of a signal, which passes its name. */
export function isSignalName(value: unknown): boolean {
  return typeof value === 'string' && /^SIG/.test(value);
}
