// The misuses of a factory that both entry points refuse.
import type { Target } from './hooks.js';
import { isConstructor } from './call-or-construct.js';
import { createError } from '../base/errors.js';
import { shared } from '../protocol/protocol.js';

/**
 * Tells whether the first argument of `multiton` is a factory already.
 * Refuses a factory with options, and anything that is not a function. `validate` checks the options,
 * and gives them.
 */
export function checkTarget(
  Class: Target,
  options: unknown,
  validate: (subject: string, options: unknown) => object,
): boolean {
  // Both entry points call this function, so a bundle has the notice once, and drops it with the library.
  /*! Copyright (c) 2026 The multiton contributors, MIT License */
  if (typeof Class !== 'function') {
    throw createError(
      'INVALID_ARGUMENT',
      'multiton',
      'the first argument must be a class or a function.',
    );
  }
  if (!shared.bindings.has(Class)) return false;
  if (Object.values(validate(Class.name, options)).every((value) => value === undefined))
    return true;
  throw createError('INVALID_OPTION', Class.name, 'this is a factory. Call clone(options).');
}

/** Refuses what `extend` cannot take. */
export function checkSubclass(subject: string, Class: Target, Sub: Target): void {
  if (!isConstructor(Class) || !isConstructor(Sub) || !(Sub.prototype instanceof Class)) {
    throw createError(
      'INVALID_ARGUMENT',
      subject,
      'extend() needs a subclass. For the same class, call clone().',
    );
  }
}

/** For `class X extends factory`, which would write its fields onto a shared instance. */
export function subclassed(subject: string): Error {
  return createError('SUBCLASSED', subject, 'a class cannot extend a factory. Call extend().');
}

/** For a builder that asks for its own key. */
export function circularBuild(subject: string): Error {
  return createError(
    'CIRCULAR_BUILD',
    subject,
    'a build asked for its own key. Ask once it has ended.',
  );
}
