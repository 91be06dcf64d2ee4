// Overrides that are made outside a test, as at the top of a file. They count as kept until the file
// ends. Only a runner's set-up file can tell where a test is, so without one this does nothing.
//
// Each set-up file is bundled with a copy of this one, so it takes no values from the rest of testing/.
import { livePools } from '../protocol/live-pools.js';
import { keptSet, sharedSlot } from '../protocol/protocol.js';
import type { Override, Scope } from './protocol.js';

interface TestFile {
  /** Set from the start of a file to its end. */
  isInTest?: () => boolean;
  /** The overrides that are kept only until then. */
  readonly overrides: Set<Override>;
}

const file = sharedSlot<TestFile>('testing.file', { overrides: new Set() });

/** For a new override outside every `isolate`. */
export function keepIfOutsideTest(override: Override): void {
  if (file.isInTest?.() !== false) return;
  keptSet().add(override);
  file.overrides.add(override);
}

/** For an override that the user keeps. */
export function keepBeyondFile(override: Override): void {
  file.overrides.delete(override);
}

/**
 * The overrides that are in force count too: an earlier set-up file has made them. If the file before
 * was never ended, this ends it, and tells so.
 */
export function startFile(isInTest: () => boolean): boolean {
  const outermost = sharedSlot<Scope | undefined>('testing.scope', undefined)!;
  const inForce = livePools().flatMap((pool) => outermost.overridesOf(pool));
  const early = inForce.filter((override) => !keptSet().has(override));
  const hadUnendedFile = file.isInTest !== undefined;
  endFile();
  file.isInTest = isInTest;
  early.forEach(keepIfOutsideTest);
  return hadUnendedFile;
}

/** Lets the next reset end the file's overrides. */
export function endFile(): void {
  for (const override of file.overrides) keptSet().delete(override);
  file.overrides.clear();
  file.isInTest = undefined;
}
