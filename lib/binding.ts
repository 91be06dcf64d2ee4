import type { Pool } from './pool/pool.js';
import type { Recipe } from './pool/recipe.js';
import { shared } from './shared.js';

/** What serves a call: a pool, and the recipe that fills it. */
export interface Binding {
  readonly pool: Pool;
  readonly recipe: Recipe;
}

/** The own binding of each factory. */
export const bindings: WeakMap<object, Binding> = shared(
  'bindings',
  new WeakMap<object, Binding>(),
);

/** Where `multiton/testing` steps in to serve a factory from another binding. */
export const router: { route: ((own: Binding) => Binding) | undefined } = shared('router', {
  route: undefined,
});

/** The binding that serves a factory right now. */
export function current(own: Binding): Binding {
  return router.route === undefined ? own : router.route(own);
}
