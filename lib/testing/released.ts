// Lets the `multiton/testing` of an installed 0.2.0 work on the same overrides as this one.
import { livePools } from '../pool/registry.js';
import { sharedSlot } from '../protocol/protocol.js';
import type { Override } from './context.js';
import type { Scope } from './scope.js';

/** What 0.2.0 calls on the outermost scope. */
const METHODS = ['add', 'restore', 'restoreAll', 'overrideOf', 'lifetimeOf', 'isMarked'] as const;

/** Puts `outermost` where 0.2.0 looks for it or, if that came first, takes over from its scope. */
export function shareWithReleased(outermost: Scope): void {
  const released = sharedSlot('testing.outermost', outermost);
  if (released === outermost) return;
  const overrides: Override[] = [];
  for (const pool of livePools()) {
    for (let override; (override = released.overrideOf(pool)); released.restore(override)) {
      overrides.unshift(override);
    }
  }
  for (const override of overrides) outermost.add(override);
  for (const name of METHODS) Object.assign(released, { [name]: outermost[name].bind(outermost) });
}
