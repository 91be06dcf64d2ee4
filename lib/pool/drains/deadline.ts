import type { Deadline } from '../../protocol/protocol.js';
import type { Entry } from '../entry.js';

/** What a dependency node of 0.2.0 means when it names no deadline. */
export const UNKNOWN_DEADLINE: Deadline = { dueAt: 0, timeoutMs: Infinity };

/**
 * Whether an entry hangs in its build or its disposal, so that a deadline should not wait for it.
 *
 * Say `repo` and `db` are closed together. The deadline of `repo` starts its flush, and that of `db`
 * comes a moment later, when the flush has had no time. So a disposal that a deadline has started
 * is stuck only for one that is later by more than a tenth of its timeout.
 */
export function isStuck(
  { state, removal, isPending }: Entry,
  { dueAt, timeoutMs }: Deadline = UNKNOWN_DEADLINE,
): boolean {
  if (state !== 'disposing') return isPending;
  return !removal!.deadline || dueAt - removal!.deadline.dueAt > timeoutMs / 10;
}
