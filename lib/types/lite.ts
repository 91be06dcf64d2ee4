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
  BuilderLeft,
  CallbackParameters,
  InheritedBuilder,
  OwnSignatures,
  NoBuilderOption,
  StaticBuilder,
} from './inference.js';

/**
 * The options of a factory whose builder is already known.
 *
 * @internal
 */
export type OptionsFor<Class, Builder = StaticBuilder<Class>, NoBuilder = unknown> = KeyOption<
  ArgumentsOf<Class, BuilderLeft<Builder, NoBuilder>>,
  false
> &
  NoBuilderOption<NoBuilder>;

/**
 * The options of a factory that brings a builder.
 *
 * @internal
 */
export type OptionsWithBuilder<Class, Args extends unknown[], Result> = KeyOption<Args, false> &
  BuilderOption<Class, Args, Result>;

/** Gives one instance per argument list. Every member works detached. */
export interface Factory<Class, Builder = StaticBuilder<Class>> extends CoreFactory<
  Class,
  Builder
> {
  /** A factory for a subclass, with this factory's options and a pool of its own. */
  readonly extend: {
    /**
     * A factory for a subclass, with a pool of its own. It inherits `key` and
     * `multitonNew`. **An inherited `key` ignores the further arguments of the subclass**, so calls that
     * differ only in those share an instance. Give it a `key` of its own, or `key: false`.
     *
     * @example
     * const tenantClient = client.extend(TenantClient, { key: (host, token) => [host, token] });
     */
    <
      Sub extends SubclassOf<Class>,
      Args extends unknown[] = CallbackParameters<ArgumentsOf<Sub>>,
      Result extends BuilderResult<Sub> = BuilderResult<Sub>,
    >(
      Sub: Sub,
      options: OptionsWithBuilder<Sub, Args, Result>,
    ): Factory<Sub, (...args: Args) => Result>;
    // For `key: (id: number) => id` beside a builder that has yet to be read: see overloads.ts.
    /**
     * A factory for a subclass, with a pool of its own. It inherits `key` and
     * `multitonNew`. **An inherited `key` ignores the further arguments of the subclass**, so calls that
     * differ only in those share an instance. Give it a `key` of its own, or `key: false`.
     *
     * @example
     * const tenantClient = client.extend(TenantClient, { key: (host, token) => [host, token] });
     */
    <
      Sub extends SubclassOf<Class>,
      Args extends unknown[] = never,
      Result extends BuilderResult<Sub> = BuilderResult<Sub>,
    >(
      Sub: Sub,
      options: OptionsWithBuilder<Sub, Args, Result>,
    ): Factory<Sub, (...args: Args) => Result>;
    /**
     * A factory for a subclass, with a pool of its own. It inherits `key` and
     * `multitonNew`. **An inherited `key` ignores the further arguments of the subclass**, so calls that
     * differ only in those share an instance. Give it a `key` of its own, or `key: false`.
     *
     * @example
     * const tenantClient = client.extend(TenantClient, { key: (host, token) => [host, token] });
     */
    <
      Sub extends SubclassOf<Class> & (Builder extends undefined ? Buildable : unknown),
      const NoBuilder = unknown,
    >(
      Sub: Sub,
      options?: OptionsFor<Sub, InheritedBuilder<Class, Builder, Sub>, NoBuilder>,
    ): ExactFactory<Sub, InheritedBuilder<Class, Builder, Sub, NoBuilder>>;
  };
  /** A factory for the same class and options, with an empty pool of its own. */
  readonly clone: {
    /**
     * A factory for the same class, with a pool of its own. It inherits `key` and
     * `multitonNew`. **An inherited `key` ignores the further arguments of a new builder**, so calls that
     * differ only in those share an instance. Give it a `key` of its own, or `key: false`.
     *
     * @example
     * const byAllArguments = client.clone({ key: false });
     */
    <
      Args extends unknown[] = CallbackParameters<ArgumentsOf<Class, Builder>>,
      Result extends BuilderResult<Class> = BuilderResult<Class>,
    >(
      options: OptionsWithBuilder<Class, Args, Result>,
    ): Factory<Class, (...args: Args) => Result>;
    // For `key: (id: number) => id` beside a builder that has yet to be read: see overloads.ts.
    /**
     * A factory for the same class, with a pool of its own. It inherits `key` and
     * `multitonNew`. **An inherited `key` ignores the further arguments of a new builder**, so calls that
     * differ only in those share an instance. Give it a `key` of its own, or `key: false`.
     *
     * @example
     * const byAllArguments = client.clone({ key: false });
     */
    <Args extends unknown[] = never, Result extends BuilderResult<Class> = BuilderResult<Class>>(
      options: OptionsWithBuilder<Class, Args, Result>,
    ): Factory<Class, (...args: Args) => Result>;
    /**
     * A factory for the same class, with a pool of its own. It inherits `key` and
     * `multitonNew`. **An inherited `key` ignores the further arguments of a new builder**, so calls that
     * differ only in those share an instance. Give it a `key` of its own, or `key: false`.
     *
     * @example
     * const byAllArguments = client.clone({ key: false });
     */
    <const NoBuilder = unknown>(
      options?: OptionsFor<Class, Builder, NoBuilder>,
    ): ExactFactory<Class, InheritedBuilder<unknown, Builder, unknown, NoBuilder>>;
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
