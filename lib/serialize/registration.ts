import { bindingOf } from '../protocol/binding.js';
import { createError } from '../base/errors.js';
import type { Binding } from '../protocol/protocol.js';

/** A factory under the name that dumps know it by. */
export interface Registered {
  readonly name: string;
  readonly own: Binding;
  readonly save?: (instance: object) => unknown;
  readonly restore?: (instance: object, state: unknown) => unknown;
}

/** Registered factories by name, in the order of their names. */
export type Registry = ReadonlyMap<string, Registered>;

const FIELDS = ['factory', 'save', 'restore'];

function register(name: string, given: unknown): Registered {
  const refuse = (message: string): Error =>
    createError('INVALID_ARGUMENT', 'serializer', `${JSON.stringify(name)} ${message}`);
  const fields = (typeof given === 'object' && given ? given : { factory: given }) as {
    factory: object;
  } & Pick<Registered, 'save' | 'restore'>;
  const { factory, save, restore } = fields;

  const expected = 'must be a factory made by multiton(), or { factory, save, restore }';
  const own = bindingOf(factory, 'serializer', `${JSON.stringify(name)} ${expected}`);
  const unknown = Object.keys(fields).find((field) => !FIELDS.includes(field));
  if (unknown !== undefined) {
    throw refuse(`has the unknown field ${unknown}. The fields are ${FIELDS.join(', ')}.`);
  }
  if (save === undefined && restore === undefined) return { name, own };
  if (typeof save !== 'function' || typeof restore !== 'function') {
    throw refuse('needs both save and restore, as functions, or neither.');
  }
  return { name, own, save: save.bind(fields), restore: restore.bind(fields) };
}

/** Checks what a user passed to `serializer`. */
export function registryOf(factories: unknown): Registry {
  if (typeof factories !== 'object' || factories === null || Array.isArray(factories)) {
    const message = 'expected an object of factories by name, such as { db }.';
    throw createError('INVALID_ARGUMENT', 'serializer', message);
  }
  // Sorted, so that a factory with two names is written alike by every serializer.
  const names = Object.keys(factories).sort();
  return new Map(names.map((name) => [name, register(name, Reflect.get(factories, name))]));
}
