/** How a factory keys and builds. Factories that share a pool each keep their own. */
export interface Recipe {
  readonly subject: string;
  readonly key?: (...args: unknown[]) => unknown;
  /** Runs the builder, or the constructor. */
  readonly build: (args: unknown[]) => unknown;
  /** Whether what `build` gave is a promise of the instance. */
  readonly isPending: (built: unknown) => built is Promise<unknown>;
  /** Readies a built value for the pool, or throws to refuse it. */
  readonly accept: (built: unknown) => void;
  /** Whether the builder is declared `async` or has been seen to return a promise. */
  isAsync: boolean;
}
