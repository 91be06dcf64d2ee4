import { logError } from '../base/log.js';
import { fromHost } from '../base/runtime.js';
import { outsideBuild } from '../protocol/outside-build.js';
import { inScopeOf, type PoolOptions } from '../protocol/protocol.js';
import type { Failure } from './entry.js';

/** Passes on a failed disposal that no drain waits for. Never rejects. */
export async function reportFailure(
  options: PoolOptions,
  { error, instance }: Failure,
): Promise<void> {
  // The default leaves the instance out of the log, since it holds its arguments.
  const { subject, onDisposeError = () => logError(`${subject}: a disposal failed.`, error) } =
    options;
  try {
    await inScopeOf(instance, () => outsideBuild(() => onDisposeError(error, instance)));
  } catch (handlerError) {
    fromHost(() => logError(error, handlerError));
  }
}
