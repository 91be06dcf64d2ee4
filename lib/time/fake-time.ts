import type { ListNode } from '../base/linked-list.js';
import { dateNow, now } from './clock.js';

// A real timer may fire a little early, since it counts whole milliseconds.
const TIMER_SLACK = 2;

type Node = ListNode<unknown>;

/** Whether a timer has fired so long before this time that it cannot be a real one. */
export const isTooEarlyFor = (dueAt: number): boolean => dueAt - now() > TIMER_SLACK;

/**
 * The time of one queue under fake timers that leave `performance` real, as those of node:test do.
 * There `tick(60_000)` fires a one-minute timer while `performance` has moved by a millisecond, and
 * only `Date` tells when an item was renewed. Under real timers a queue has no such object.
 */
export class FakeTime {
  /** Once set, the timers are known to be fake, whether or not they show it. */
  hasFiredEarly = false;
  readonly #createdAt = dateNow();
  readonly #renewedAt = new WeakMap<Node, number>();
  #timerSetAt = this.#createdAt;
  /** The delays of the timers that have fired while `Date` was real too. */
  #waited = 0;

  onRenew(node: Node): void {
    this.#renewedAt.set(node, this.#now());
  }

  onTimerSet(): void {
    this.#timerSetAt = this.#now();
  }

  /** Accounts for a timer that has fired early. If the test has not faked `Date`, its delay counts. */
  onEarlyTimer(delay: number, oldest: Node | undefined): void {
    this.hasFiredEarly = true;
    const isDateFake = this.#now() - this.#timerSetAt >= delay / 2;
    if (isDateFake) return;
    // If the test took 3 real ms, the timer was set for 59,997, but stands for the whole minute.
    const realTime = oldest ? now() - oldest.startedAt : 0;
    this.#waited += delay + Math.min(Math.ceil(realTime), delay);
  }

  /** The fake time since an item was last renewed. */
  ageOf(node: Node): number {
    return this.#now() - (this.#renewedAt.get(node) ?? this.#createdAt);
  }

  #now(): number {
    return dateNow() + this.#waited;
  }
}
