import { createError } from '../base/errors.js';
import type { Kind } from './kinds.js';

/** The most levels of nesting in one call. */
export const MAX_DEPTH = 256;
/** The most values in one call. */
export const MAX_VALUES = 1_000_000;
/** The most bytes of binary data in one call. */
export const MAX_BYTES = 64 * 1024 * 1024;

const LIMITS = {
  depth: '256 levels of nesting',
  values: '1,000,000 values',
  bytes: '64 MiB of binary data',
};

// Enough of a path to find the place.
const SHOWN_STEPS = 12;

/**
 * The part of a path that leads from an object of this kind to one of its values. The keys of a
 * `Map` are values, which messages must not show, so its entries go by position.
 */
export function stepText(kind: Kind, step: PropertyKey): string {
  if (typeof step === 'string') {
    return /^[a-z_$][\w$]*$/i.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`;
  }
  if (kind.name !== 'Map') return `[${String(step)}]`;
  return `.${(step as number) % 2 ? 'values' : 'keys'}()[${(step as number) >> 1}]`;
}

/** A limit or a cycle in a key. It is returned up the recursion, and each level adds to its path. */
export class KeyError {
  readonly #cause: keyof typeof LIMITS | 'cycle';
  readonly #steps: string[] = [];

  constructor(
    cause: keyof typeof LIMITS | 'cycle',
    /** The object that a cycle leads back to, for as long as the unwinding is within the cycle. */
    public start?: object,
  ) {
    this.#cause = cause;
  }

  /** Adds the step that was taken from `holder` to the start of the path. */
  prependStep(step: string, holder?: object): this {
    this.#steps.unshift(step);
    if (holder === this.start) this.start = undefined;
    return this;
  }

  toError(subject: string, advice: string): Error {
    if (this.#cause === 'cycle') {
      return createError('CYCLE', subject, `${this.#steps.join('')} closes a cycle. ${advice}`);
    }
    const path = this.#steps.slice(0, SHOWN_STEPS).join('');
    const message = `more than ${LIMITS[this.#cause]} in ${path}. ${advice}`;
    return createError('LIMIT', subject, message, RangeError);
  }
}
