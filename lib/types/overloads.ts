// The overloads of `multiton`, for both entry points.
import type {
  AnyCoreFactory,
  BuilderResult,
  CoreFactoryLike,
  KeyOption,
  NotFactory,
} from './core.js';
import type * as main from './factory.js';
import type { Expected, Inferred, ObjectMaker, OrExpected, Unread } from './first-argument.js';
import type {
  ArgumentsOf,
  Buildable,
  CallbackParameters,
  ClassLike,
  MakesObject,
} from './inference.js';
import type * as lite from './lite.js';
import type { Options, OptionsFor, OptionsWithBuilder, SyncIsAlive } from './options.js';

type Factory<Entry, Class, Builder> = Entry extends 'lite'
  ? lite.Factory<Class, Builder>
  : main.Factory<Class, Builder>;

type ExactFactory<Entry, Class> = Entry extends 'lite'
  ? lite.ExactFactory<Class>
  : main.ExactFactory<Class>;

type OptionsIn<Entry, Result, Args extends unknown[]> = Entry extends 'lite'
  ? KeyOption<Args>
  : Options<Awaited<Result>, Args, Result>;

type WithoutBuilder<Entry, Class> = Entry extends 'lite'
  ? lite.OptionsFor<Class>
  : OptionsFor<Class>;

type WithBuilder<Entry, Class, Args extends unknown[], Result> = Entry extends 'lite'
  ? lite.OptionsWithBuilder<Class, Args, Result>
  : OptionsWithBuilder<Class, Args, Result>;

type Checked<Entry, Catch> = Entry extends 'lite' ? unknown : SyncIsAlive<Catch>;

/** The signatures of the `multiton` function of an entry point. */
export interface Overloads<Entry extends 'main' | 'lite'> {
  /** A factory is returned as it is. To change its options, call its `clone`. */
  <Given extends main.FactoryLike | AnyCoreFactory | CoreFactoryLike>(factory: Given): Given;

  /** A factory that builds with `options.multitonNew`. */
  <
    Class extends ClassLike,
    Args extends unknown[] = CallbackParameters<ArgumentsOf<Class>>,
    Result extends BuilderResult<Class> = BuilderResult<Class>,
    Catch = unknown,
  >(
    Class: Class & NotFactory,
    options: WithBuilder<Entry, Class, Args, Result> & Checked<Entry, Catch>,
  ): Factory<Entry, Class, (...args: Args) => Result>;

  /**
   * A factory that calls a function, a class's `static multitonNew`, or else its constructor. It
   * keeps overloads and type parameters.
   */
  <Class extends Buildable | ObjectMaker = Unread, Catch = unknown>(
    Class: Inferred<Class>,
    options?: WithoutBuilder<Entry, Class> & Checked<Entry, Catch>,
  ): ExactFactory<Entry, Class>;

  // For `{ multitonNew(id: number) { … }, key: (id: number) => id }`. The compiler checks that `key`
  // before it reads the builder, and the overload above then assumes the constructor's parameters.
  /** A factory that builds with `options.multitonNew`. */
  <
    Class extends ClassLike,
    Args extends unknown[] = never,
    Result extends BuilderResult<Class> = BuilderResult<Class>,
    Catch = unknown,
  >(
    Class: Class & NotFactory,
    options: WithBuilder<Entry, Class, Args, Result> & Checked<Entry, Catch>,
  ): Factory<Entry, Class, (...args: Args) => Result>;

  // For `const db: FactoryOf<[string], Pool> = multiton((tenant) => …)`, where the declared type
  // gives the parameters.
  /** A factory that calls a function. */
  <Args extends unknown[], Result extends object, Catch = unknown>(
    maker: ((...args: Args) => Result) & NotFactory & MakesObject<() => Result>,
    options?: OptionsIn<Entry, Result, Args> & { multitonNew?: undefined } & Checked<Entry, Catch>,
  ): ExactFactory<Entry, (...args: Args) => Result>;

  // The last two are never chosen. When more than three overloads fail, the compiler shows only why
  // the last one with that many parameters did, and these name the cause.
  /** Needs a class or a function. */
  (Class: Expected): never;
  /** Needs a class or a function, and options that fit it. */
  <
    Class extends ClassLike = Unread,
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- fits any builder, so the error names the wrong option
    Args extends unknown[] = any[],
    Result extends BuilderResult<Class> = BuilderResult<Class>,
    Catch = unknown,
  >(
    Class: OrExpected<Class>,
    options: Checked<Entry, Catch> &
      (
        | WithBuilder<Entry, Class, Args, Result>
        | (Class extends Buildable | ObjectMaker ? WithoutBuilder<Entry, Class> : never)
      ),
  ): Factory<Entry, Class, (...args: Args) => Result>;
}
