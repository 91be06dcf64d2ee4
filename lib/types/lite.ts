// The types of factory.ts and options.ts, under the same names, for what `multiton/lite` has.
import type {
  BuilderOption,
  BuilderResult,
  CoreFactory,
  CoreFactoryOf,
  KeyOption,
  SubclassOf,
} from './core.js';
import type {
  ArgumentsOf,
  Buildable,
  CallbackParameters,
  InheritedBuilder,
  OwnSignatures,
  StaticBuilder,
} from './inference.js';

/**
 * The options of a factory whose builder is already known.
 *
 * @internal
 */
export type OptionsFor<Class, Builder = StaticBuilder<Class>> = KeyOption<
  ArgumentsOf<Class, Builder>
> & { multitonNew?: undefined };

/**
 * The options of a factory that brings a builder.
 *
 * @internal
 */
export type OptionsWithBuilder<Class, Args extends unknown[], Result> = KeyOption<Args> &
  BuilderOption<Class, Args, Result>;

/** Gives one instance per argument list. Every member works detached. */
export interface Factory<Class, Builder = StaticBuilder<Class>> extends CoreFactory<
  Class,
  Builder
> {
  /** A factory for a subclass, with this factory's options and a pool of its own. */
  readonly extend: {
    <
      Sub extends SubclassOf<Class>,
      Args extends unknown[] = CallbackParameters<ArgumentsOf<Sub>>,
      Result extends BuilderResult<Sub> = BuilderResult<Sub>,
    >(
      Sub: Sub,
      options: OptionsWithBuilder<Sub, Args, Result>,
    ): Factory<Sub, (...args: Args) => Result>;
    // For `key: (id: number) => id` beside a builder that has yet to be read: see overloads.ts.
    <
      Sub extends SubclassOf<Class>,
      Args extends unknown[] = never,
      Result extends BuilderResult<Sub> = BuilderResult<Sub>,
    >(
      Sub: Sub,
      options: OptionsWithBuilder<Sub, Args, Result>,
    ): Factory<Sub, (...args: Args) => Result>;
    <Sub extends SubclassOf<Class> & (Builder extends undefined ? Buildable : unknown)>(
      Sub: Sub,
      options?: OptionsFor<Sub, InheritedBuilder<Class, Builder, Sub>>,
    ): ExactFactory<Sub, InheritedBuilder<Class, Builder, Sub>>;
  };
  /** A factory for the same class and options, with an empty pool of its own. */
  readonly clone: {
    <
      Args extends unknown[] = CallbackParameters<ArgumentsOf<Class, Builder>>,
      Result extends BuilderResult<Class> = BuilderResult<Class>,
    >(
      options: OptionsWithBuilder<Class, Args, Result>,
    ): Factory<Class, (...args: Args) => Result>;
    // For `key: (id: number) => id` beside a builder that has yet to be read: see overloads.ts.
    <Args extends unknown[] = never, Result extends BuilderResult<Class> = BuilderResult<Class>>(
      options: OptionsWithBuilder<Class, Args, Result>,
    ): Factory<Class, (...args: Args) => Result>;
    (options?: OptionsFor<Class, Builder>): ExactFactory<Class, Builder>;
  };
}

/** A `Factory` that also has the type parameters and overloads of its generic class or function. */
export type ExactFactory<Class, Builder = StaticBuilder<Class>> = OwnSignatures<
  Class,
  Builder,
  Factory<Class, Builder>
> &
  Factory<Class, Builder>;

/**
 * Any factory from these arguments to this result, however it was made. It has every member but
 * `extend` and `clone`. For an async factory, the result is a promise.
 *
 * @example
 * export const money: FactoryOf<[code: string], Currency> = multiton(Currency);
 */
export interface FactoryOf<Args extends unknown[], Result> extends CoreFactoryOf<
  (...args: Args) => Result
> {
  // Repeated, so that a generic helper infers `Result` from this first, and not from `peek`.
  /** A fresh instance from the same builder, outside the pool. */
  readonly create: (...args: Args) => Result;
}
