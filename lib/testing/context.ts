import { AsyncLocalStorage } from 'node:async_hooks';
import { router, type Binding } from '../binding.js';
import { refusal } from '../errors.js';
import { shared } from '../shared.js';
import { Scope } from './scope.js';

/** Where running code stands. */
interface Context {
  readonly scope: Scope;
  /** Whether it is a disposal of that scope, which may use factories after the scope's end. */
  readonly isTeardown?: boolean;
}

// Shared, because a module reset loads this file again while earlier scopes still run.
const storage = shared('testing.storage', new AsyncLocalStorage<Context>());
const outermost = shared<Context>('testing.outermost', { scope: new Scope() });

const currentContext = (): Context => storage.getStore() ?? outermost;

/** The error for work that outlived its scope. */
export function scopeEnded(subject: string): Error {
  const message = 'called after its isolate() scope ended. Await this work inside the scope.';
  return refusal('SCOPE_ENDED', subject, message);
}

function route(own: Binding): Binding {
  const { scope, isTeardown } = currentContext();
  const binding = scope.bind(own);
  if (!scope.hasEnded || isTeardown) return binding;
  // Only building is refused. A late `client.on('end', () => f.discard(client))` is harmless.
  const build = (): never => {
    throw scopeEnded(own.recipe.subject);
  };
  return { pool: binding.pool, recipe: { ...binding.recipe, build } };
}

/** The scope of the running code. */
export function currentScope(): Scope {
  return currentContext().scope;
}

/** Makes every factory, of every copy of this library, ask the current scope from now on. */
export function startRouting(): void {
  router.route ??= route;
}

/** Runs `work`, and everything async that it starts, in a context. */
export function runIn<Result>(context: Context, work: () => Result): Result {
  return storage.run(context, work);
}
