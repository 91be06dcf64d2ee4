import type { FactoryLike } from './factory.js';
import type { CallArguments, Signal } from './inference.js';

/** What a builder can ask of the pool that it builds for. Every member works detached. */
export interface CurrentBuild {
  /**
   * What `factory(...args)` gives, leased until the instance being built has been disposed or its
   * build has failed. When the used instance is removed, so is this one, and it is disposed first.
   * From then on, asking again for a key that it holds gives the instance that it holds.
   */
  readonly use: <Args extends unknown[], Result>(
    factory: ((...args: Args) => Result) & Pick<FactoryLike, 'peek' | 'argsOf'>,
    ...args: CallArguments<Args>
  ) => Result;
  /** Aborts if the build is still pending when it times out, or when its pool or the pool of something that it uses is closed. */
  readonly signal: Signal;
  /**
   * Resolves once every earlier instance for this key has been disposed. Rejects if one of them is
   * held by a build that waits for this one.
   */
  readonly previousDisposed: Promise<void>;
}
