import type { DisposeReason } from '../types.js';

/** The validated options that belong to a pool rather than to the factories that use it. */
export interface Lifetime {
  readonly dispose?: (instance: object, reason: DisposeReason) => unknown;
  readonly onDisposeError?: (error: unknown, instance: object) => unknown;
  readonly max?: number;
  readonly idleMs?: number;
  readonly weak?: boolean;
}
