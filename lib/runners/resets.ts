import { resetAll } from '../testing/index.js';
import { fileError, type FailedReset } from './errors.js';

const DEADLINE_MS = 4000;

/** For a hook that resets, so that the reset's deadline comes first, whatever the runner's default is. */
export const HOOK_TIMEOUT_MS: number = 15 * DEADLINE_MS;

/** A reset that fails whoever awaits it. */
export const reset = (): Promise<void> => resetAll({ timeoutMs: DEADLINE_MS });

/** The resets of one file whose failures wait for its end, so that they fail no other test. */
export class FileResets {
  readonly #failed: FailedReset[] = [];

  /** Never rejects. */
  async resetAfter(tests: string[]): Promise<void> {
    await reset().catch((error: Error) => this.#failed.push({ tests, error }));
  }

  /** The last reset. Rejects if this or an earlier one has failed. */
  async end(tests: string[]): Promise<void> {
    await this.resetAfter(tests);
    if (this.#failed.length > 0) throw fileError(this.#failed);
  }
}
