// The overloads of `multiton`, for both entry points.
import type {
  AnyCoreFactory,
  BuilderResult,
  CoreFactoryLike,
  KeyOption,
  NotFactory,
} from './core.js';
import type * as main from './factory.js';
import type { ExpectedFor, Inferred, ObjectMaker, OrExpected, Unread } from './first-argument.js';
import type {
  ArgumentsOf,
  Buildable,
  BuilderLeft,
  CallbackParameters,
  ClassLike,
  InstanceOfClass,
  MakesObject,
  StaticBuilder,
} from './inference.js';
import type * as lite from './lite.js';
import type { Options, OptionsFor, OptionsWithBuilder, SyncIsAlive } from './options.js';

type Factory<Entry, Class, Builder> = Entry extends 'lite'
  ? lite.Factory<Class, Builder>
  : main.Factory<Class, Builder>;

type ExactFactory<Entry, Class, Builder = StaticBuilder<Class>> = Entry extends 'lite'
  ? lite.ExactFactory<Class, Builder>
  : main.ExactFactory<Class, Builder>;

type OptionsIn<Entry, Result, Args extends unknown[], Catch> = Entry extends 'lite'
  ? KeyOption<Args, false>
  : Options<Awaited<Result>, Args, Result, false> & SyncIsAlive<Catch>;

type WithoutBuilder<Entry, Class, Catch, NoBuilder = unknown> = Entry extends 'lite'
  ? lite.OptionsFor<Class, StaticBuilder<Class>, NoBuilder>
  : OptionsFor<Class, StaticBuilder<Class>, Catch, NoBuilder>;

type WithBuilder<Entry, Class, Args extends unknown[], Result, Catch> = Entry extends 'lite'
  ? lite.OptionsWithBuilder<Class, Args, Result>
  : OptionsWithBuilder<Class, Args, Result, Catch>;

/**
 * Keeps one side of a union from giving `key` its parameter types, since a generic signature beside
 * its own gives none. Two sides that disagree would make each parameter an error of its own.
 */
type WithUntypedKey<Given extends { key?: unknown }> = Omit<Given, 'key'> & {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- it only has to be generic
  key?: (Exclude<Given['key'], false> & (<Unused>(...args: never) => unknown)) | false | undefined;
};

// An editor shows only the comment of the overload that a call has chosen, so each repeats the rule.
/**
 * The signatures of the `multiton` function of an entry point.
 *
 * @internal
 */
export interface Overloads<Entry extends 'main' | 'lite'> {
  /** A factory is returned as it is. To change its options, call its `clone`. */
  <Given extends main.FactoryLike | AnyCoreFactory | CoreFactoryLike>(factory: Given): Given;

  /**
   * Makes a factory that gives one instance per argument list, built by `options.multitonNew`.
   *
   * **Data is compared by value, and everything else by identity.** Plain objects and arrays are data,
   * and the builder gets its own copy. Functions and class instances are not data.
   *
   * @example
   * const client = multiton(Client, { multitonNew: (url: string) => Client.connect(url) });
   * (await client('a')) === (await client('a')); // true
   */
  <
    Class extends ClassLike,
    Args extends unknown[] = CallbackParameters<ArgumentsOf<Class>>,
    Result extends BuilderResult<Class> = BuilderResult<Class>,
    Catch = unknown,
  >(
    Class: Class & NotFactory,
    options: WithBuilder<Entry, Class, Args, Result, Catch>,
  ): Factory<Entry, Class, (...args: Args) => Result>;

  /**
   * Makes a factory that gives one instance per argument list. It calls a function, a class's
   * `static multitonNew`, or else its constructor, and keeps overloads and type parameters.
   *
   * **Data is compared by value, and everything else by identity.** Plain objects and arrays are data,
   * and the builder gets its own copy. Functions and class instances are not data.
   *
   * @example
   * const db = multiton(Pool);
   * db({ host: 'a', port: 5432 }) === db({ port: 5432, host: 'a' }); // true
   */
  <Class extends Buildable | ObjectMaker = Unread, Catch = unknown, const NoBuilder = unknown>(
    Class: Inferred<Class>,
    options?: WithoutBuilder<Entry, Class, Catch, NoBuilder>,
  ): ExactFactory<Entry, Class, BuilderLeft<StaticBuilder<Class>, NoBuilder>>;

  // For `{ multitonNew(id: number) { … }, key: (id: number) => id }`. The compiler checks that `key`
  // before it reads the builder, and the overload above then assumes the constructor's parameters.
  /**
   * Makes a factory that gives one instance per argument list, built by `options.multitonNew`.
   *
   * **Data is compared by value, and everything else by identity.** Plain objects and arrays are data,
   * and the builder gets its own copy. Functions and class instances are not data.
   *
   * @example
   * const client = multiton(Client, { multitonNew: (url: string) => Client.connect(url) });
   * (await client('a')) === (await client('a')); // true
   */
  <
    Class extends ClassLike,
    Args extends unknown[] = never,
    Result extends BuilderResult<Class> = BuilderResult<Class>,
    Catch = unknown,
  >(
    Class: Class & NotFactory,
    options: WithBuilder<Entry, Class, Args, Result, Catch>,
  ): Factory<Entry, Class, (...args: Args) => Result>;

  // For `const db: FactoryOf<[string], Pool> = multiton((tenant) => …)`, where the declared type
  // gives the parameters.
  /**
   * Makes a factory that gives one instance per argument list, built by a function.
   *
   * **Data is compared by value, and everything else by identity.** Plain objects and arrays are data,
   * and the builder gets its own copy. Functions and class instances are not data.
   *
   * @example
   * const db: FactoryOf<[tenant: string], Pool> = multiton((database) => new Pool({ database }));
   * db('a') === db('a'); // true
   */
  <Args extends unknown[], Result extends object, Catch = unknown>(
    maker: ((...args: Args) => Result) & NotFactory & MakesObject<() => Result>,
    options?: OptionsIn<Entry, Result, Args, Catch> & { multitonNew?: false | undefined },
  ): ExactFactory<Entry, (...args: Args) => Result>;

  // The last two are never chosen. When more than three overloads fail, the compiler shows only why
  // the last one with that many parameters did, and these name the cause.
  /** Needs a class or a function. */
  <Given>(Class: ExpectedFor<Given>): never;
  /** Needs a class or a function, and options that fit it. */
  <
    Class extends ClassLike = Unread,
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- fits any builder, so the error names the wrong option
    Args extends unknown[] = any[],
    Result extends BuilderResult<Class> = InstanceOfClass<Class>,
    Catch = unknown,
  >(
    Class: OrExpected<Class>,
    options:
      | WithBuilder<Entry, Class, Args, Result, Catch>
      | (Class extends Buildable | ObjectMaker
          ? WithUntypedKey<WithoutBuilder<Entry, Class, Catch>>
          : never),
  ): Factory<Entry, Class, (...args: Args) => Result>;
}
