// `setupFiles: ['multiton/vitest']`. Under `isolate: false` it runs again for each file of a process.
import type { TestContext } from 'vitest';
import { fromHost } from '../base/runtime.js';
import { endFile, startFile } from '../testing/test-file.js';
import { noRunnerError } from './errors.js';
import { FileResets, HOOK_TIMEOUT_MS, reset } from './resets.js';
import { fullName, hasConcurrentTestToCome, type Task } from './vitest-tasks.js';

const resets = new FileResets();
const running = new Set<Task>();
/** The tests that have begun since the last reset. */
const sinceReset = new Set<Task>();
let lastReset: Promise<unknown> | undefined;

// Vitest reads the names in the pattern as fixtures, and refuses a parameter that has none.
async function begin({ task, onTestFinished }: TestContext): Promise<void> {
  if (running.has(task)) return;
  running.add(task);
  // These run in reverse, after every `afterEach` and fixture.
  onTestFinished(() => finish(task), HOOK_TIMEOUT_MS);
  // The retry of a concurrent test can meet the reset that followed its first try.
  await lastReset;
  sinceReset.add(task);
}

async function finish(task: Task): Promise<void> {
  running.delete(task);
  if (running.size > 0 || hasConcurrentTestToCome(task)) return;
  // After several tests nothing tells which has leaked, and one that has skipped itself cannot fail.
  const canFail = sinceReset.size === 1 && task.result?.state !== 'skip';
  const done = canFail ? reset() : resets.resetAfter(namesSinceReset());
  lastReset = Promise.allSettled([done]).then(() => sinceReset.clear());
  await lastReset;
  await done;
}

const namesSinceReset = (): string[] => Array.from(sinceReset, fullName);

async function finishFile(): Promise<void> {
  endFile();
  await resets.end(namesSinceReset());
}

async function addHooks(): Promise<typeof import('vitest')> {
  try {
    const vitest = await import('vitest');
    vitest.beforeEach(begin);
    // Where an automatic fixture has thrown, no `beforeEach` runs.
    vitest.afterEach(begin);
    // What `beforeAll` returns runs after every `afterAll`, in any order of hooks.
    vitest.beforeAll(() => finishFile, HOOK_TIMEOUT_MS);
    return vitest;
  } catch (cause) {
    throw noRunnerError('Vitest', cause);
  }
}

const { onTestFinished } = await addHooks();

// Automatic fixtures start before `begin`. Vitest refuses this hook anywhere but in a test.
const acceptsTestHook = (): boolean => !!fromHost(() => (onTestFinished(() => {}), true));

// A file runs no hook if it fails to load, or if all its tests are skipped.
if (endFile()) await reset().catch(console.error);
startFile(() => sinceReset.size > 0 || acceptsTestHook());
