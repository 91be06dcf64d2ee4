import { fromHost } from '../base/runtime.js';
import { runDetached } from './context.js';

/** A longer delay makes a timer fire at once. */
export const LONGEST_DELAY = 2 ** 31 - 1;

/** Whether a timer function is Sinon's, which Jest and Vitest install too, or that of node:test. */
export function isFakeTimer(setTimer: { name: string }): boolean {
  return 'clock' in setTimer || /create(Timer|Timeout|Interval)/.test(setTimer.name);
}

/** One `setTimeout`, with the globals under which it was set: fake ones come and go. */
export class Timer {
  /** In a browser this is a number. */
  readonly #id: Partial<NodeJS.Timeout>;
  readonly #delay: number;
  readonly #clear: (id: never) => void = clearTimeout.bind(globalThis);
  readonly #Date = Date;

  constructor(callback: () => void, delay: number, keepsProcessAlive: boolean) {
    this.#delay = delay;
    this.#id = runDetached(() => setTimeout(callback, delay));
    if (!keepsProcessAlive) this.#id.unref?.();
  }

  /** Starts over, if that is what a new timer with this delay would do. Tells whether it did. */
  restart(delay: number): boolean {
    if (delay !== this.#delay || this.#Date !== Date || !this.#id.refresh) return false;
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
