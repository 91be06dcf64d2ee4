import { LinkedList, type ListNode } from '../base/linked-list.js';
import { now } from './clock.js';
import { FakeTime, isTooEarlyFor } from './fake-time.js';
import { LONGEST_DELAY, Timer } from './timer.js';

/**
 * A list whose items are overdue `ms` after they were last renewed. Its timer only tidies up: it may
 * be late or never fire, so whoever is about to rely on an item calls `expire` first.
 */
export class ExpiryQueue<Item> extends LinkedList<Item> {
  #ms = Infinity;
  readonly #onOverdue: (items: Item[]) => void;
  readonly #keepsProcessAlive: boolean;
  #timer: Timer | undefined;
  /** Nothing is overdue before this time. It is 0 while no timer is set. */
  #dueAt = 0;
  #fakeTime: FakeTime | undefined;

  /** `onOverdue` must remove the items that it gets, and do so before it runs any user code. */
  constructor(onOverdue: (items: Item[]) => void, keepsProcessAlive = false) {
    super();
    this.#onOverdue = onOverdue;
    this.#keepsProcessAlive = keepsProcessAlive;
  }

  get ms(): number {
    return this.#ms;
  }

  /** Takes on a new limit. Items that had none get their full time from now. */
  setLimit(ms: number): void {
    const wasUnlimited = this.#ms === Infinity;
    this.#ms = ms;
    if (wasUnlimited && ms < Infinity) {
      for (let node = this.next(); node; node = this.next(node)) this.#stamp(node);
    }
    this.setTimer();
  }

  /** Starts an item's time, or starts it again. `time` saves reading the clock. */
  renew(node: ListNode<Item>, time?: number): void {
    this.push(node);
    if (this.#ms !== Infinity) this.#stamp(node, time);
  }

  #stamp(node: ListNode<Item>, time = now()): void {
    node.startedAt = time;
    this.#fakeTime?.onRenew(node);
    if (this.#timer === undefined) this.setTimer();
  }

  remove(node: ListNode<Item>): void {
    node.unlink();
    // A timer would keep an unused pool from being collected.
    if (this.#timer !== undefined && !this.next()) this.setTimer();
  }

  /** Whether any item can become overdue. */
  isRunning(): boolean {
    return !this.isEmpty && this.#ms !== Infinity;
  }

  /** Whether `expire` may have work to do at this time. */
  isDue(time: number): boolean {
    return time >= this.#dueAt && this.isRunning();
  }

  /** Hands over what is overdue, and replaces a timer that should have fired by now. */
  expire(): void {
    if (this.isRunning() && now() >= this.#dueAt) this.#handOver();
  }

  #handOver(fakeTime?: FakeTime): void {
    const time = now();
    this.#stopTimer();
    const overdue = this.items(
      (node) => Math.max(time - node.startedAt, fakeTime?.ageOf(node) ?? 0) >= this.#ms,
    );
    if (overdue.length > 0) this.#onOverdue(overdue);
    this.setTimer();
  }

  /** Sets the timer for the oldest item, whatever has become of the last one. */
  setTimer(): void {
    const oldest = this.#ms < Infinity ? this.next() : undefined;
    if (!oldest) {
      this.#fakeTime = undefined;
      return this.#stopTimer();
    }
    const time = now();
    // Waking early does no harm, so fake time may shorten the wait.
    const fakeLeft = this.#fakeTime ? this.#ms - this.#fakeTime.ageOf(oldest) : 0;
    const left = oldest.startedAt + this.#ms - time;
    const wait = Math.min(left, fakeLeft > 0 ? fakeLeft : left, LONGEST_DELAY);
    const delay = Math.max(Math.ceil(wait), 1);
    try {
      // A burst of new items asks for the same delay, and saves making a timer for each.
      if (!this.#timer?.restart(delay)) this.#startTimer(delay);
    } catch {
      // Some runtimes allow no timer outside a request. The next call tries again.
      return;
    }
    this.#dueAt = time + wait;
    this.#fakeTime?.onTimerSet();
  }

  #startTimer(delay: number): void {
    this.#stopTimer();
    const onTimer = () => this.#timer === timer && this.#onTimer(delay);
    const timer: Timer = (this.#timer = new Timer(onTimer, delay, this.#keepsProcessAlive));
    if (timer.isFake) this.#fakeTime ??= new FakeTime();
    else if (!this.#fakeTime?.hasFiredEarly) this.#fakeTime = undefined;
  }

  #stopTimer(): void {
    this.#timer?.stop();
    this.#timer = undefined;
    this.#dueAt = 0;
  }

  /** Only an early timer goes by fake time. Otherwise a step of the system clock could age items. */
  #onTimer(delay: number): void {
    const isEarly = this.#fakeTime?.hasFiredEarly
      ? now() < this.#dueAt
      : isTooEarlyFor(this.#dueAt);
    if (isEarly) (this.#fakeTime ??= new FakeTime()).onEarlyTimer(delay, this.next());
    this.#timer = undefined;
    this.#handOver(isEarly ? this.#fakeTime : undefined);
  }
}
