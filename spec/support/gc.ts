import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { flush } from './helpers';

// Importing this file throws, and so fails the spec, where a collection cannot be forced.
setFlagsFromString('--expose-gc');
const gc: () => void = runInNewContext('gc');

/** Collects whatever nothing holds. No finalizer need have run afterwards. */
export async function collect() {
  for (let round = 0; round < 3; round++) {
    // A `WeakRef` keeps its target until the end of the turn in which it was last used.
    await flush();
    gc();
  }
}

let calls = 0;

/** For a property test whose resets would otherwise visit the factories of all earlier runs. */
export async function collectNowAndThen() {
  if (++calls % 100 === 0) await collect();
}
