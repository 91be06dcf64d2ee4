// The types of lib/types, under the same names, for the options and members that `lite` has.
import type {
  AnyCoreFactory,
  BuilderOption,
  BuilderResult,
  CoreFactory,
  KeyOption,
  NotFactory,
  SubclassOf,
} from './core.js';
import type {
  ArgumentsOf,
  Buildable,
  CallbackParameters,
  ClassLike,
  InheritedBuilder,
  MakesObject,
  OwnSignatures,
  StaticBuilder,
} from './inference.js';

/** The options of a factory whose builder is already known. */
export type OptionsFor<Class, Builder = StaticBuilder<Class>> = KeyOption<
  ArgumentsOf<Class, Builder>
> & { multitonNew?: undefined };

/** The options of a factory that brings a builder. */
export interface OptionsWithBuilder<Class, Args extends unknown[], Result>
  extends KeyOption<Args>, BuilderOption<Class, Args, Result> {}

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

/** The type of the `multiton` function. */
export interface Multiton {
  /** A factory is returned as it is. To change its options, call its `clone`. */
  <Given extends AnyCoreFactory>(factory: Given): Given;
  /** A factory that builds with `options.multitonNew`. */
  <
    Class extends ClassLike,
    Args extends unknown[] = CallbackParameters<ArgumentsOf<Class>>,
    Result extends BuilderResult<Class> = BuilderResult<Class>,
  >(
    Class: Class & NotFactory,
    options: OptionsWithBuilder<Class, Args, Result>,
  ): Factory<Class, (...args: Args) => Result>;
  /** A factory that builds with the class's `static multitonNew`, or else its constructor. */
  <Class extends Buildable>(
    Class: Class & NotFactory,
    options?: OptionsFor<Class>,
  ): ExactFactory<Class>;
  /** A factory that calls a function. It keeps the function's overloads and type parameters. */
  <Maker extends (...args: never) => object>(
    maker: Maker & NotFactory & MakesObject<Maker>,
    options?: OptionsFor<Maker>,
  ): ExactFactory<Maker>;
  // Never chosen, as the same stands above. When more than three overloads fail, the compiler shows
  // only why the last did, and this one knows every option.
  /** A factory that builds with `options.multitonNew`. */
  <
    Class extends ClassLike,
    Args extends unknown[] = CallbackParameters<ArgumentsOf<Class>>,
    Result extends BuilderResult<Class> = BuilderResult<Class>,
  >(
    Class: Class & NotFactory,
    options: OptionsWithBuilder<Class, Args, Result>,
  ): Factory<Class, (...args: Args) => Result>;
}
