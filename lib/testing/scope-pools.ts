import { createError } from '../base/errors.js';
import { LocalPool } from '../pool/pool.js';
import { livePools } from '../protocol/live-pools.js';
import type { Binding, Pool, PoolOptions } from '../protocol/protocol.js';
import { kept } from './context.js';
import { Fakes } from './fakes.js';
import { Marks } from './marks.js';
import { storage, type Override, type Scope } from './protocol.js';
import { StandIns } from './stand-ins.js';

/** The scope that these pools serve. Its `adopt` also takes the override of a builder of fakes. */
interface Owner extends Pick<Scope, 'state' | 'parent' | 'runFor'> {
  adopt(binding: Binding, override?: Override): Binding['recipe'];
}

/** The error for work that outlived its scope. */
export function scopeEnded(subject: string): Error {
  const message = 'called after its isolate() scope ended. Await this work inside the scope.';
  return createError('SCOPE_ENDED', subject, message);
}

/** Which pool serves a factory in one scope: its real one, the scope's own, or one of fakes. */
export class ScopePools {
  readonly #marks = new Marks();
  readonly fakes: Fakes = new Fakes(this.#marks, (real) =>
    this.#usesRealPool(real) ? real : this.#standIns.peek(real),
  );
  readonly #standIns = new StandIns<Pool, Pool>(
    (options) => new LocalPool(options),
    ({ dispose, onDisposeError, ...options }) => ({
      ...options,
      dispose: dispose && ((it, reason) => this.#scope.runFor(it, () => dispose(it, reason))),
      onDisposeError:
        onDisposeError && ((error, it) => this.#scope.runFor(it, () => onDisposeError(error, it))),
    }),
  );
  // What newer `global` factories have asked for in here.
  readonly #options = new Map<Pool, PoolOptions>();
  readonly #scope: Owner;

  constructor(scope: Owner) {
    this.#scope = scope;
  }

  /** The binding that serves a factory under these overrides, of which the last applies. */
  bind(own: Binding, overrides: Override[]): Binding {
    const scope = this.#scope;
    const { pool: real } = own;
    const override = overrides.at(-1);
    if (!override && this.#usesRealPool(real)) {
      return { pool: real, recipe: (scope.parent?.outermost ?? scope).adopt(own) };
    }
    const replaced = () => this.bind(own, overrides.slice(0, -1));
    const { pool, recipe } = override
      ? this.fakes.bind(own, override, this.lifetimeOf(real), replaced)
      : this.#bindToStandIn(own);
    if (this.#mayBuild(override)) return { pool, recipe: scope.adopt({ pool, recipe }, override) };
    // Only building is refused. A late `client.on('end', () => f.discard(client))` is harmless.
    const build = (): never => {
      throw scopeEnded(recipe.subject);
    };
    return { pool, recipe: { ...recipe, build } };
  }

  /** The pools of real instances that end with a test. */
  real(): Pool[] {
    if (this.#scope.parent) return this.#standIns.pools();
    return livePools().filter((pool) => !kept.has(pool));
  }

  /** Those, the pools of fakes and, outside every `isolate`, the kept pools. */
  all(): Pool[] {
    return (this.#scope.parent ? this.#standIns.pools() : livePools()).concat(this.fakes.pools());
  }

  configure(real: Pool, options: PoolOptions): boolean {
    const isLocal = !this.#usesRealPool(real);
    if (isLocal) this.#options.set(real, options);
    return isLocal;
  }

  lifetimeOf(real: Pool): PoolOptions {
    return this.#options.get(real) ?? this.#scope.parent?.lifetimeOf(real) ?? real.lifetime;
  }

  isMarked(object: object): boolean {
    return this.#marks.has(object) || !!this.#scope.parent?.isMarked(object);
  }

  #bindToStandIn({ pool, recipe }: Binding): Binding {
    const accept = (instance: object): void => {
      recipe.accept(instance);
      this.#marks.add(instance);
    };
    return {
      pool: this.#standIns.get(pool, pool, this.lifetimeOf(pool)),
      recipe: { ...recipe, accept, mark() {} },
    };
  }

  #mayBuild(override?: Override): boolean {
    const { isDisposal: isFromInstance, work, fakeBuilds } = storage.getStore() ?? {};
    const { state } = this.#scope;
    // A server that is closing still answers its last requests.
    if (state !== 'ended') return state === 'open' || !!isFromInstance;
    // Nothing waits for a builder of fakes, so what that asks for is served after the end as well.
    return !!isFromInstance && !!work && (!!override || !!fakeBuilds);
  }

  #usesRealPool(real: Pool): boolean {
    return !this.#scope.parent || kept.has(real);
  }
}
