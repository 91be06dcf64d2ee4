import { runDetached } from './context.js';
import { LinkedList, type ListNode } from './linked-list.js';

// A longer delay makes a timer fire at once.
const LONGEST_DELAY = 2 ** 31 - 1;
// A real timer may fire a little early, since it counts whole milliseconds.
const TIMER_SLACK = 2;

// A reading this large counts from 1970, and not from the start of a process or a test.
const SINCE_1970 = 1e12;

let lastSource: { now(): number } | undefined;
let lastReading = 0;
let offset = 0;
let dateOffset = 0;

/** Elapsed milliseconds. They never go back, and the system clock has no say in them. */
function now(): number {
  // Looked up at each use, since fake timers replace it.
  let source: { now(): number } = globalThis.performance;
  let reading: number;
  try {
    reading = source.now();
  } catch {
    reading = (source = Date).now();
  }
  // On Workers both clocks read 0 until the first request, and then jump to the time since 1970.
  const hasStarted = lastReading === 0 && reading > SINCE_1970;
  if (hasStarted) dateOffset = -reading;
  // No time passes in that jump, in a step back, or in a change of clocks.
  if (hasStarted || source !== lastSource || reading < lastReading) {
    offset = Math.ceil(lastReading + offset - reading);
    lastSource = source;
  }
  lastReading = reading;
  return reading + offset;
}

/** A running timer, with the globals under which it was set: fake ones come and go. */
interface Timer {
  /** In a browser this is a number. */
  readonly id: Partial<NodeJS.Timeout>;
  readonly delay: number;
  readonly clear: (id: never) => void;
  readonly Date: DateConstructor;
}

/**
 * A ring whose items are overdue `ms` after they were last pushed. Its timer only tidies up: it may
 * be late or never fire, so whoever is about to rely on an item calls `expire` first.
 */
export class ExpiryQueue<Item> extends LinkedList<Item> {
  ms = Infinity;
  readonly #onOverdue: (items: Item[]) => void;
  readonly #keepsProcessAlive: boolean;
  #timer: Timer | undefined;
  #dueAt = 0;
  // Some fake timers leave `performance` real. They show by firing ahead of it, and their time is
  // then read off `Date`, plus what they have waited without moving `Date` either.
  #hasFiredEarly = false;
  #dateAtStart = 0;
  #fakeTimeWaited = 0;

  /** `onOverdue` must remove the items that it gets, and do so before it runs any user code. */
  constructor(onOverdue: (items: Item[]) => void, keepsProcessAlive = false) {
    super();
    this.#onOverdue = onOverdue;
    this.#keepsProcessAlive = keepsProcessAlive;
  }

  /** Starts an item's term, or starts it again. */
  renew(node: ListNode<Item>): void {
    this.push(node);
    if (this.ms !== Infinity) this.#stamp(node);
  }

  #stamp(node: ListNode<Item>): void {
    node.startedAt = now();
    node.startDate = this.#date();
    if (this.#timer === undefined) this.setTimer();
  }

  remove(node: ListNode<Item>): void {
    node.unlink();
    // A timer would keep an unused pool from being collected.
    if (this.#timer !== undefined && !this.next()) this.setTimer();
  }

  /** Hands over what is overdue, and replaces a timer that should have fired by now. */
  expire(isFakeTime = false): void {
    if (this.ms === Infinity) return;
    const time = now();
    if (time < this.#dueAt) return;
    this.#stop();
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
    if (!oldest) return this.#stop();
    const [time, date] = [now(), this.#date()];
    const left = oldest.startedAt + this.ms - time;
    const leftByDate = oldest.startDate + this.ms - date;
    // Waking early does no harm, so `Date` may shorten the wait.
    const wait = Math.min(left, leftByDate > 0 ? leftByDate : left, LONGEST_DELAY);
    const delay = Math.max(Math.ceil(wait), 1);
    const timer = this.#timer;
    try {
      // A burst of new items asks for the same delay, and saves making a timer for each.
      if (timer?.delay === delay && timer.Date === Date && timer.id.refresh) timer.id.refresh();
      else this.#start(delay);
    } catch {
      // Some runtimes allow no timer outside a request. The next call tries again.
      return;
    }
    this.#dueAt = time + wait;
    this.#dateAtStart = date;
  }

  #start(delay: number): void {
    this.#stop();
    const id: Timer['id'] = runDetached(() =>
      setTimeout(() => this.#timer?.id === id && this.#onTimer(delay), delay),
    );
    this.#timer = { id, delay, clear: clearTimeout.bind(globalThis), Date };
    if (!this.#keepsProcessAlive) id.unref?.();
  }

  #stop(): void {
    const timer = this.#timer;
    this.#timer = undefined;
    this.#dueAt = 0;
    try {
      // Otherwise Node keeps a list for each delay that was ever cleared, until it is due.
      timer?.id.ref?.();
      timer?.clear(timer.id as never);
    } catch {
      // A runtime that refuses this outside the timer's own request has dropped the timer anyway.
    }
  }

  #onTimer(delay: number): void {
    const isFakeTime = this.#dueAt - now() > (this.#hasFiredEarly ? 0 : TIMER_SLACK);
    this.#hasFiredEarly ||= isFakeTime;
    if (isFakeTime && this.#date() - this.#dateAtStart < delay / 2) {
      // The real time that the test has taken was deducted from the delay, but is no fake time.
      const deducted = now() - (this.next()?.startedAt ?? now());
      this.#fakeTimeWaited += delay + Math.min(Math.ceil(deducted), delay);
    }
    this.#timer = undefined;
    this.#dueAt = 0;
    this.expire(isFakeTime);
  }

  #date(): number {
    return Date.now() + dateOffset + this.#fakeTimeWaited;
  }
}
