import { refusal } from '../errors.js';

/** The most levels of nesting in one call. */
export const MAX_DEPTH = 256;
/** The most values in one call. */
export const MAX_VALUES = 1_000_000;
/** The most bytes of binary data in one call. */
export const MAX_BYTES = 64 * 1024 * 1024;

// Enough of a path to find the place.
const SHOWN_STEPS = 12;

/** A limit that a walk ran into. The walk adds the path as it unwinds. */
export class Overflow {
  readonly #limit: string;
  readonly #steps: string[] = [];
  readonly #values: unknown[] = [];

  constructor(limit: 'depth' | 'values' | 'bytes') {
    this.#limit = {
      depth: '256 levels of nesting',
      values: '1,000,000 values',
      bytes: '64 MiB of binary data',
    }[limit];
  }

  /** Records that the walk took `step` to reach `value`. */
  through(step: string, value: unknown): this {
    this.#steps.unshift(step);
    this.#values.unshift(value);
    return this;
  }

  /** Every cycle runs into a limit, so looking for one only now keeps that cost off each call. */
  toError(subject: string, wayOut: string): Error {
    const repeat = this.#values.findIndex((value, index) => this.#values.indexOf(value) < index);
    if (repeat > 0) {
      const path = this.#steps.slice(0, repeat + 1).join('');
      return refusal('CYCLE', subject, `${path} closes a cycle. ${wayOut}`);
    }
    const path = this.#steps.slice(0, SHOWN_STEPS).join('');
    return refusal('LIMIT', subject, `more than ${this.#limit} in ${path}. ${wayOut}`, RangeError);
  }
}
