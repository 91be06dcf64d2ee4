import { ListNode } from '../../base/linked-list.js';
import { fromHost } from '../../base/runtime.js';
import { ExpiryQueue } from '../../time/expiry-queue.js';
import type { Entry } from '../entry.js';
import { KeyIndex } from '../key-index.js';

// These tell of a moment in some pool, and not of the key, so the next call may well succeed.
const NEVER_KEPT = /^ERR_MULTITON_(FULL|CLOSED|CIRCULAR_BUILD|SCOPE_ENDED)$/;

// Outsiders may choose the keys, and each failure keeps its error and its arguments.
const MAX_KEPT = 10_000;

/** A build that has failed. If it was async, the entry's `result` is the rejected promise. */
export interface KeptFailure {
  readonly key: unknown;
  readonly entry: Entry;
  readonly error: unknown;
  readonly node: ListNode<unknown>;
}

/** Applies `retryAfterMs`. A pool without that option has no such object. */
export class KeptFailures {
  readonly #byKey = new KeyIndex<KeptFailure>();
  /** Holds the key of each failure. */
  readonly queue = new ExpiryQueue<unknown>((keys) => keys.forEach((key) => this.forget(key)));

  get(key: unknown): KeptFailure | undefined {
    this.queue.expire();
    return this.#byKey.get(key);
  }

  add(entry: Entry, error: unknown): void {
    if (fromHost(() => NEVER_KEPT.test((error as { code: string }).code))) return;
    const { key } = entry;
    const node = new ListNode(key);
    this.forget(key);
    if (this.#byKey.all.size === MAX_KEPT) this.forget(this.queue.next()!.item);
    this.#byKey.add({ key, entry, error, node });
    this.queue.renew(node);
    this.queue.setTimer();
  }

  forget(key: unknown): void {
    const failure = this.#byKey.get(key);
    if (!failure) return;
    this.#byKey.delete(failure);
    this.queue.remove(failure.node);
  }

  /** Forgets all, or those whose arguments match. If `matches` throws, it forgets none. */
  forgetWhere(matches?: (...args: unknown[]) => unknown): void {
    const all = Array.from(this.#byKey.all.values());
    const matching = matches ? all.filter(({ entry }) => matches(...entry.args())) : all;
    for (const { key } of matching) this.forget(key);
  }
}
