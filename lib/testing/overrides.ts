import { kept } from './context.js';
import type { Override, ScopeOverrides, Test, Work } from './protocol.js';

const newTest = (): Test => ({ overrides: new Set(), resets: new Set(), calls: new WeakMap() });

/** The overrides of one scope: those in force, and those that only an earlier test's work sees. */
export class Overrides implements ScopeOverrides {
  test: Test = newTest();
  /** Oldest first. */
  readonly #inForce = new Set<Override>();

  /** An override that an earlier test's work makes is for that test alone. */
  add(override: Override, test: Test = this.test): void {
    (test === this.test ? this.#inForce : test.overrides).add(override);
  }

  /** Tells whether it was in force. */
  delete(override: Override): boolean {
    return this.#inForce.delete(override);
  }

  saveForTest(): void {
    for (const override of this.#inForce) this.test.overrides.add(override);
  }

  /** Starts the next test, with only the overrides that are kept. */
  startNextTest(): void {
    this.saveForTest();
    for (const override of this.#inForce) if (!kept.has(override)) this.#inForce.delete(override);
    this.test = newTest();
  }

  /** The overrides that have ended, and that some work still sees. */
  endedFor(work?: Work): Override[] {
    return savedFor(work).filter((override) => !this.#inForce.has(override));
  }

  /**
   * The overrides that this work sees, of which the last for a factory applies. Those of its own test
   * come last. For any other factory it sees the overrides in force, as any caller does.
   */
  seenBy(work?: Work): Override[] {
    const saved = this.endedFor(work).length > 0 ? savedFor(work) : [];
    return Array.from(this.#inForce)
      .filter((override) => !saved.includes(override))
      .concat(saved);
  }
}

function savedFor(work?: Work): Override[] {
  if (!work) return [];
  const { test, build, restored } = work;
  const atStart = build?.handle.reason() ? build.overrides : [];
  return Array.from(new Set([...atStart, ...Array.from(test.overrides), ...restored]));
}
