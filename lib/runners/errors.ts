import { createError } from '../base/errors.js';

const CONFIG_KEYS = { Jest: 'setupFilesAfterEnv', Vitest: 'setupFiles' };

/** For a set-up file that is loaded where its runner's hooks are missing. */
export function noRunnerError(runner: keyof typeof CONFIG_KEYS, cause?: unknown): Error {
  const entry = `multiton/${runner.toLowerCase()}`;
  const message = `this is a set-up file for ${runner}, whose hooks are missing here. Put ${CONFIG_KEYS[runner]}: ['${entry}'] in ${runner}'s config. Elsewhere, call resetAll from 'multiton/testing'.`;
  return Object.assign(createError('NO_RUNNER', entry, message), { cause });
}

/** A reset that failed where no one test could be failed for it. */
export interface FailedReset {
  /** The tests that had run since the reset before. */
  readonly tests: string[];
  readonly error: Error & { code?: string; errors?: unknown[] };
}

function describe({ tests, error }: FailedReset): string {
  const names = tests.map((name) => `"${name}"`).join(', ');
  const when = names ? `After ${names}` : 'Outside the tests';
  return [`${when}: ${error.message}`, ...(error.errors ?? []).map(String)].join('\n  ');
}

/** One error that names each test. It is no `AggregateError`, of which Vitest drops the message. */
export function fileError(failed: FailedReset[]): Error {
  const [{ error }] = failed;
  const message = failed.map(describe).join('\n');
  return Object.assign(new TypeError(message, { cause: error }), { code: error.code });
}
