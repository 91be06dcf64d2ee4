import { fromHost } from '../base/runtime.js';
import { isInFakeZone, runDetached } from './context.js';

/** A longer delay makes a timer fire at once. */
export const LONGEST_DELAY = 2 ** 31 - 1;

const setTimeoutAtImport = globalThis.setTimeout;

/** Whether a timer function is Sinon's, which Jest and Vitest install too, or that of node:test. */
export function isFakeTimer(setTimer: { name: string }): boolean {
  return 'clock' in setTimer || setTimer.name.endsWith('createTimer');
}

/** A false alarm only makes calls read `Date`. `Date` itself is no sign, since Next.js patches it. */
function hasFakeTimers(): boolean {
  return setTimeout !== setTimeoutAtImport || isFakeTimer(setTimeout) || isInFakeZone();
}

/** One `setTimeout`, with the globals under which it was set: fake ones come and go. */
export class Timer {
  readonly isFake: boolean = hasFakeTimers();
  /** In a browser this is a number. */
  readonly #id: Partial<NodeJS.Timeout>;
  readonly #delay: number;
  readonly #clear: (id: never) => void = clearTimeout.bind(globalThis);
  readonly #Date = Date;
  // Among fakes only Sinon's `refresh` is known to work. That of node:test does nothing.
  readonly #canRefresh = !this.isFake || 'clock' in setTimeout;

  constructor(callback: () => void, delay: number, keepsProcessAlive: boolean) {
    this.#delay = delay;
    this.#id = runDetached(() => setTimeout(callback, delay));
    if (!keepsProcessAlive) this.#id.unref?.();
  }

  /** Starts over, if that is what a new timer with this delay would do. Tells whether it did. */
  restart(delay: number): boolean {
    const isSameClock = this.#Date === Date && this.isFake === hasFakeTimers();
    if (delay !== this.#delay || !isSameClock || !this.#canRefresh || !this.#id.refresh)
      return false;
    this.#id.refresh();
    return true;
  }

  stop(): void {
    // A runtime that refuses this outside the timer's own request has dropped the timer anyway.
    fromHost(() => {
      // Otherwise Node keeps a list for each delay that was ever cleared, until it is due.
      this.#id.ref?.();
      this.#clear(this.#id as never);
    });
  }
}
