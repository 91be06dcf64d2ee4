import { dateNow, now } from './clock.js';
import { LinkedList, type ListNode } from '../base/linked-list.js';
import { LONGEST_DELAY, Timer } from './timer.js';

// A real timer may fire a little early, since it counts whole milliseconds.
const TIMER_SLACK = 2;

/**
 * A list whose items are overdue `ms` after they were last renewed. Its timer only tidies up: it may
 * be late or never fire, so whoever is about to rely on an item calls `expire` first.
 */
export class ExpiryQueue<Item> extends LinkedList<Item> {
  ms = Infinity;
  readonly #onOverdue: (items: Item[]) => void;
  readonly #keepsProcessAlive: boolean;
  #timer: Timer | undefined;
  /** Nothing is overdue before this time. It is 0 while no timer is set. */
  #dueAt = 0;
  // These three serve fake timers that leave `performance` real: see `#onTimer`.
  #hasFiredEarly = false;
  #dateAtStart = 0;
  #fakeTimeWaited = 0;

  /** `onOverdue` must remove the items that it gets, and do so before it runs any user code. */
  constructor(onOverdue: (items: Item[]) => void, keepsProcessAlive = false) {
    super();
    this.#onOverdue = onOverdue;
    this.#keepsProcessAlive = keepsProcessAlive;
  }

  /** Starts an item's time, or starts it again. `time` saves reading the clock. */
  renew(node: ListNode<Item>, time?: number): void {
    this.push(node);
    if (this.ms !== Infinity) this.#stamp(node, time);
  }

  #stamp(node: ListNode<Item>, time = now()): void {
    node.startedAt = time;
    node.startDate = this.#date();
    if (this.#timer === undefined) this.setTimer();
  }

  remove(node: ListNode<Item>): void {
    node.unlink();
    // A timer would keep an unused pool from being collected.
    if (this.#timer !== undefined && !this.next()) this.setTimer();
  }

  /** Whether any item can become overdue. */
  isRunning(): boolean {
    return this.ms !== Infinity && this.next() !== undefined;
  }

  /** Whether `expire` may have work to do at this time. */
  isDue(time: number): boolean {
    return time >= this.#dueAt && this.isRunning();
  }

  /** Hands over what is overdue, and replaces a timer that should have fired by now. */
  expire(isFakeTime = false): void {
    if (this.ms === Infinity || !this.next()) return;
    const time = now();
    if (time < this.#dueAt) return;
    this.#stopTimer();
    const date = isFakeTime ? this.#date() : -Infinity;
    const overdue = this.items(
      (node) => Math.max(time - node.startedAt, date - node.startDate) >= this.ms,
    );
    if (overdue.length > 0) this.#onOverdue(overdue);
    this.setTimer();
  }

  /** Sets the timer for the oldest item, whatever has become of the last one. */
  setTimer(): void {
    const oldest = this.ms < Infinity ? this.next() : undefined;
    if (!oldest) return this.#stopTimer();
    const [time, date] = [now(), this.#date()];
    const left = oldest.startedAt + this.ms - time;
    const leftByDate = oldest.startDate + this.ms - date;
    // Waking early does no harm, so `Date` may shorten the wait.
    const wait = Math.min(left, leftByDate > 0 ? leftByDate : left, LONGEST_DELAY);
    const delay = Math.max(Math.ceil(wait), 1);
    try {
      // A burst of new items asks for the same delay, and saves making a timer for each.
      if (!this.#timer?.restart(delay)) this.#startTimer(delay);
    } catch {
      // Some runtimes allow no timer outside a request. The next call tries again.
      return;
    }
    this.#dueAt = time + wait;
    this.#dateAtStart = date;
  }

  #startTimer(delay: number): void {
    this.#stopTimer();
    const onTimer = () => this.#timer === timer && this.#onTimer(delay);
    const timer: Timer = (this.#timer = new Timer(onTimer, delay, this.#keepsProcessAlive));
  }

  #stopTimer(): void {
    this.#timer?.stop();
    this.#timer = undefined;
    this.#dueAt = 0;
  }

  /**
   * Under node:test, `tick(60_000)` fires a one-minute timer while `performance` has moved by a
   * millisecond. No real timer is that early, so the timer is fake, and this once `Date` tells the
   * time. Asking `Date` at other moments would let `setTime`, or a step of the system clock, age
   * entries. If the test has not faked `Date` either, the timer's own delay is added to it.
   */
  #onTimer(delay: number): void {
    const isFakeTime = this.#dueAt - now() > (this.#hasFiredEarly ? 0 : TIMER_SLACK);
    this.#hasFiredEarly ||= isFakeTime;
    const isDateReal = this.#date() - this.#dateAtStart < delay / 2;
    if (isFakeTime && isDateReal) {
      // If the test took 3 real ms, the timer was set for 59,997, but stands for the whole minute.
      const realTime = now() - (this.next()?.startedAt ?? now());
      this.#fakeTimeWaited += delay + Math.min(Math.ceil(realTime), delay);
    }
    this.#timer = undefined;
    this.#dueAt = 0;
    this.expire(isFakeTime);
  }

  #date(): number {
    return dateNow() + this.#fakeTimeWaited;
  }
}
