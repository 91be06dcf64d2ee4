// `setupFilesAfterEnv: ['multiton/jest']`. Jest runs these hooks before the user's, also `afterEach`
// and `afterAll`. So a test is reset when the next one begins, once its own clean-up has run.
import type * as Jest from '@jest/globals';
import { fromHost } from '../base/runtime.js';
import { startFile } from '../testing/test-file.js';
import { noRunnerError } from './errors.js';
import { FileResets, HOOK_TIMEOUT_MS } from './resets.js';

// Jest serves this module itself, so it need not be installed. Elsewhere it is missing, or throws.
// eslint-disable-next-line @typescript-eslint/no-require-imports -- an import could not be caught
const runner = fromHost(() => require('@jest/globals') as typeof Jest);
if (!runner?.beforeEach) throw noRunnerError('Jest');

const resets = new FileResets();
let isInTest = false;
let lastTest: string[] = [];

// The file is never ended: the user's `afterAll` still needs its overrides, and Jest gives the next
// file new modules.
startFile(() => isInTest);

runner.beforeEach(async () => {
  const before = lastTest;
  isInTest = true;
  lastTest = [runner.expect.getState().currentTestName!];
  await resets.resetAfter(before);
}, HOOK_TIMEOUT_MS);

runner.afterEach(() => void (isInTest = false));

runner.afterAll(() => resets.end(lastTest), HOOK_TIMEOUT_MS);
