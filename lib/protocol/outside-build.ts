import { shared } from './protocol.js';

/**
 * Runs a user's callback that has no build of its own. A builder's call of a factory may have set it
 * off, and `currentBuild` would otherwise give it that builder's build.
 */
export function outsideBuild<Result>(callback: () => Result): Result {
  const outer = shared.building;
  try {
    shared.building = undefined;
    return callback();
  } finally {
    shared.building = outer;
  }
}
