// A longer delay makes a timer fire at once.
const LONGEST_DELAY = 2 ** 31 - 1;

/**
 * The one timer of a pool, and the time that it keeps. Time moves on by what the timer has waited,
 * and `Date` only places a moment within the current wait. So a change of the system clock is off
 * by one wait at most, and fake timers work whether or not they fake `performance`.
 */
export class IdleClock {
  readonly #onWake: () => void;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #elapsed = 0;
  #delay = 0;
  #startDate = 0;

  constructor(onWake: () => void) {
    this.#onWake = onWake;
  }

  now(): number {
    return this.#elapsed + Math.min(Math.max(Date.now() - this.#startDate, 0), this.#delay);
  }

  /** Asks to be woken at `time`. Does nothing while a timer runs, which is then due no later. */
  wakeAt(time: number): void {
    if (this.#delay > 0) return;
    this.#delay = Math.min(Math.max(Math.ceil(time - this.#elapsed), 1), LONGEST_DELAY);
    this.#startDate = Date.now();
    this.#timer = setTimeout(() => {
      this.#elapsed += this.#delay;
      this.#delay = 0;
      this.#onWake();
    }, this.#delay);
    // In a browser a timer is a number, and there is no process to keep alive.
    (this.#timer as Partial<NodeJS.Timeout>).unref?.();
  }

  stop(): void {
    this.#elapsed = this.now();
    this.#delay = 0;
    clearTimeout(this.#timer);
  }
}
