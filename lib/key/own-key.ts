// A user's own `key` function, and the factory for which it is running.
import type { Recipe } from '../protocol/protocol.js';

let current: Recipe | undefined;

/** The factory whose `key` is running, so that `jsonKey` can name it, however it is wrapped. */
export function keyingRecipe(): Recipe | undefined {
  return current;
}

/** What the `key` of a recipe makes of these arguments. */
export function runKey(recipe: Recipe, args: unknown[]): unknown {
  const outer = current;
  current = recipe;
  try {
    return recipe.key!(...args);
  } finally {
    current = outer;
  }
}
