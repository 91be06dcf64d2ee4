import { bindingOf } from '../protocol/binding.js';
import { createError } from '../base/errors.js';
import { disposalSymbol } from '../base/runtime.js';
import type { InstanceOfFactory } from '../types/core.js';
import type { FactoryLike } from '../types/factory.js';
import type { CallbackParameters, Calls, DisposalMethod } from '../types/inference.js';
import { overrideByRestore, type Override } from './protocol.js';
import { currentScope } from './router.js';
import { scopeEnded } from './scope-pools.js';
import { keepIfOutsideTest } from './test-file.js';

/** Any part of a type, at any depth. A method may stand in for any one of its overloads. */
export type Fake<Type> = Type extends (...args: never) => unknown
  ? // Declared as a method, so that its parameters may be narrower than the merged ones.
    {
      fake(...args: CallbackParameters<Extract<Calls<Type>[0], unknown[]>>): Fake<Calls<Type>[1]>;
    }['fake']
  : Type extends Promise<infer Value>
    ? Promise<Fake<Value>>
    : Type extends object
      ? { [Name in keyof Type]?: Fake<Type[Name]> }
      : Type;

// The real types are named too, since a generic method such as Kysely's does not fit its own `Fake`.
/** A builder of fakes for a factory. For an async factory it may be sync or async. */
export type FakeBuilder<Given extends FactoryLike> = (
  ...args: CallbackParameters<Parameters<Given>>
) =>
  | Fake<InstanceOfFactory<Given>>
  | Fake<ReturnType<Given>>
  | InstanceOfFactory<Given>
  | ReturnType<Given>;

/** Ends an override, and works with `using`. A second call does nothing. */
export interface Restore extends DisposalMethod<'dispose', void> {
  (): void;
}

/**
 * Until it is restored, gives a factory a fresh pool that `builder` fills, for every module that
 * imported the factory. `create` stays real, and fakes are not disposed. Overrides nest. A
 * builder that asks the factory for the key that it is building gets what the override replaced.
 *
 * The next reset ends it. Under `multiton/jest` and `multiton/vitest`, an override that is made outside
 * a test lasts for the file.
 *
 * @example
 * override(mailer, (name) => (name === 'billing' ? { send: jest.fn() } : mailer(name)));
 */
export function override<Given extends FactoryLike>(
  // The compiler shows the text when it refuses a factory of lite.
  factory: Given | "a factory from 'multiton', not from 'multiton/lite'",
  builder: FakeBuilder<Given>,
): Restore {
  const own = bindingOf(
    factory,
    'override',
    'the first argument must be a factory made by multiton()',
  );
  const subject = `override of ${own.recipe.subject}`;
  if (typeof builder !== 'function') {
    const message = 'the second argument must be a function. Write () => fake.';
    throw createError('INVALID_ARGUMENT', subject, message);
  }
  const scope = currentScope();
  if (scope.state !== 'open') throw scopeEnded(subject);

  const made = { target: own.pool, builder } as Override;
  scope.add(made);
  if (!scope.parent) keepIfOutsideTest(made);
  const restore = (): void => scope.restore(made);
  overrideByRestore.set(restore, made);
  return Object.assign(restore, { [disposalSymbol('dispose')]: restore }) as unknown as Restore;
}
