// What a capped `db`, and the factories that use it at any depth, should do. The model learns from its
// own builders, disposals and callers.
// Each call passes a new `Item` beside its key, so the pool's arguments, in
// events and in `inspect`, say which call made an entry.
import { currentBuild, inspect, multiton, withLease, type PoolEvent } from 'multiton';
import { deferred } from './helpers';
import type { Timers } from './timers';

export interface Plan {
  maxOpen: number;
  maxWaitMs: number;
  retryAfterMs: number;
  max: number;
  idleMs: number;
  maxAgeMs: number;
  buildTimeoutMs: number;
  /** The index of the earlier plan whose factory its builder uses. */
  uses?: number;
  /** Whether its builder does without that dependency if it fails. */
  catches?: boolean;
}

type State = 'waiting' | 'building' | 'ready' | 'disposing' | 'done';

/** One entry. It is its own instance. */
class Item {
  state: State = 'waiting';
  readonly leases = new Set<{ label?: string }>();
  readonly events: string[] = [];
  /** The causes that calls have given it so far. */
  readonly causes = new Set<string>();
  cause?: string;
  uses?: Item;
  /** What that `use` was rejected with. */
  useError?: any;
  callers = 0;
  hasWaited = false;
  isBuilt = false;
  isGivenUp = false;
  isDead = false;
  /** The pool may notice a timeout at any time from `dueAt` to `at`. */
  failure?: { error?: unknown; dueAt: number; at: number };
  [time: `${string}At`]: number;
  deadlineAt = Infinity;
  constructor(readonly key: number) {}

  get holdsSlot() {
    return !this.isGivenUp && this.state !== 'waiting' && this.state !== 'done';
  }
}

const REFUSALS = /_(FULL|CLOSED|CLOSE_TIMEOUT|BUILD_TIMEOUT)$/;
const NEVER_KEPT = /_(FULL|CLOSED)$/;

export class World {
  readonly faults: string[] = [];
  /** Builds, disposals and work that go on when a step says so, and hang until then. */
  readonly gates: (() => void)[] = [];
  readonly controllers: AbortController[] = [];
  readonly calls: Promise<unknown>[] = [];
  readonly seen = new Set<string>();
  readonly layers: Layer[] = [];

  constructor(
    plans: Record<string, Plan>,
    readonly timers: Timers,
    readonly shouldFail: () => boolean,
  ) {
    for (const [name, { uses = -1, catches, ...options }] of Object.entries(plans)) {
      this.layers.push(new Layer(this, name, options, this.layers[uses], catches));
    }
  }

  /** The entries of all pools that use another. */
  get dependents() {
    return this.layers.flatMap(({ below, items }) => (below ? items : []));
  }

  check(isTrue: unknown, fault: string) {
    if (!isTrue) this.faults.push(fault);
  }

  gate() {
    const { promise, resolve } = deferred<void>();
    this.gates.push(resolve);
    return promise;
  }
}

export class Layer {
  readonly factory: any;
  readonly items: Item[] = [];
  #builds = 0;
  #isClosed = false;

  constructor(
    readonly world: World,
    readonly name: string,
    readonly plan: Plan,
    readonly below?: Layer,
    readonly catches = false,
  ) {
    this.factory = multiton((_: number, item: Item) => this.#build(item), {
      ...{ ...plan, name },
      key: (key) => key,
      isAlive: (item) => !item.isDead,
      dispose: (item) => this.#dispose(item),
      onDisposeError() {},
      onEvent: (event) => this.#onEvent(event),
    });
  }

  get #now() {
    return this.world.timers.now();
  }

  #check(isTrue: unknown, fault: string) {
    this.world.check(isTrue, `${this.name}: ${fault}`);
  }

  async #build(item: Item) {
    const { world, below } = this;
    const { use } = currentBuild();
    this.#check(item.state === 'waiting' && item.callers > 0, 'built what nobody waits for');
    Object.assign(item, { state: 'building', startedAt: this.#now });
    this.#builds++;
    this.checkCap();
    try {
      if (below) {
        const call = below.#call(item.key % 3, (...args) => use(below.factory, ...args));
        item.uses = call.item;
        await call.result.catch((error: unknown) => {
          item.useError = error;
          if (!this.catches) throw error;
          world.seen.add('caught');
        });
      }
      await world.gate();
      if (world.shouldFail()) throw new Error('build failed');
    } catch (error) {
      item.state = 'done';
      item.failure ??= { error, dueAt: this.#now, at: this.#now };
      throw error;
    }
    return Object.assign(item, {
      state: 'ready',
      isBuilt: true,
      builtAt: this.#now,
      usedAt: this.#now,
    });
  }

  /** Time has passed: a build is given up at its timeout, or at the deadline of a drain. */
  onTime() {
    for (const item of this.items) if (item.state === 'waiting') item.lastWaitedAt = this.#now;
    for (const item of this.items.filter(({ state }) => state === 'building')) {
      const dueAt = item.startedAt + this.plan.buildTimeoutMs;
      if (this.#now >= dueAt) item.failure ??= { dueAt, at: this.#now };
      item.isGivenUp = this.#now >= Math.min(dueAt, item.deadlineAt);
    }
  }

  async #dispose(item: Item) {
    for (const layer of this.world.layers) if (layer.below) layer.onTime();
    this.#check(item.state === 'ready', 'disposed twice');
    const isForced = this.#isPastDeadline(item) || item.isGivenUp;
    this.#check(isForced || item.leases.size === 0, 'closed under a lease');
    this.#check(isForced || this.#dependentsOf(item).length === 0, 'closed under a dependent');
    Object.assign(item, { state: 'disposing', closingAt: this.#now });
    await this.world.gate();
    Object.assign(item, { state: 'done', closedAt: this.#now });
    if (this.world.shouldFail()) throw new Error('disposal failed');
  }

  #onEvent(event: PoolEvent<[number, Item]>) {
    const item = event.args[1];
    item.events.push(event.type);
    this.world.seen.add(event.type === 'removed' ? event.cause : event.type);
    if (event.type === 'failed' && item.failure) item.failure.error ??= event.error;
    if (event.type === 'built') {
      this.#check(event.waitedMs === item.startedAt - item.calledAt, 'wrong waitedMs');
      this.#check(event.durationMs === item.builtAt - item.startedAt, 'wrong durationMs');
    }
    if (event.type === 'disposed') {
      this.#check(event.durationMs === item.closedAt - item.closingAt, 'wrong time of disposal');
    }
    if (event.type !== 'removed') return;
    const isTrue: Record<string, unknown> = {
      max: this.plan.max < Infinity,
      maxOpen: this.items.some(({ hasWaited }) => hasWaited),
      idleMs: this.#now - item.usedAt >= this.plan.idleMs,
      maxAgeMs: this.#now - item.builtAt >= this.plan.maxAgeMs,
      isAlive: item.isDead,
      dependency: item.uses && this.below!.#current(item.uses.key) !== item.uses,
      // A build that timed out is deleted.
      delete: item.isGivenUp,
    };
    item.cause = event.cause;
    if (event.cause === 'maxOpen') {
      const pools = this.world.layers.filter(({ items }) =>
        items.some(({ uses, cause, holdsSlot }) => uses === item && holdsSlot && !cause),
      );
      this.world.seen.add(`evicted with dependents in ${pools.length} pools`);
    }
    this.#check(isTrue[event.cause] || item.causes.has(event.cause), `not by ${event.cause}`);
    this.#check(!/^max(Open)?$|idle/.test(event.cause) || !item.leases.size, 'evicted a lease');
  }

  #isPastDeadline(item: Item): boolean {
    const dependency = item.useError ? undefined : item.uses;
    return this.#now >= item.deadlineAt || (!!dependency && this.#isPastDeadline(dependency));
  }

  #dependentsOf(item: Item) {
    const isHolding = ({ uses, useError, holdsSlot }: Item) =>
      uses === item && !useError && holdsSlot;
    return this.world.dependents.filter(isHolding);
  }

  /** An entry and its dependents at any depth. A deadline cuts off those that are still building. */
  #withDependents(item: Item): Item[] {
    const isCutOff = ({ state }: Item) => state === 'building' && this.#isPastDeadline(item);
    const dependents = this.#dependentsOf(item).filter((it) => !isCutOff(it));
    return [item, ...dependents.flatMap((it) => this.#withDependents(it))];
  }

  #current(key: number) {
    return this.factory.has(key) ? this.items.findLast((it) => it.key === key) : undefined;
  }

  /** Makes a call, and gives the entry that it waits for or gets. A kept failure has none. */
  #call(key: number, call: (...args: unknown[]) => Promise<any>) {
    const current = this.#current(key);
    const last = this.items.findLast((it) => it.key === key);
    const item = current && !this.factory.peek(key)?.isDead ? current : new Item(key);
    if (item !== current) this.items.push(Object.assign(item, { calledAt: this.#now }));
    item.callers++;
    item.usedAt = this.#now;
    let result;
    try {
      result = call(key, item);
    } catch (error) {
      result = Promise.reject(error);
    }
    if (item === current) return { item, result };

    const { failure } = last ?? {};
    const mayBeKept = failure && this.#now - failure.at < this.plan.retryAfterMs;
    if (this.factory.has(key) || item.state !== 'waiting') {
      const isPlain = last?.events[0] === 'failed' && last.causes.size === 0 && !last.uses;
      const isRecent = failure && this.#now - failure.dueAt < this.plan.retryAfterMs;
      const mustBeKept = isRecent && isPlain && !NEVER_KEPT.test((failure.error as any).code);
      this.#check(!mustBeKept, 'built again too soon');
      item.hasWaited = item.state === 'waiting';
      return { item, result };
    }
    this.items.pop();
    this.#check(this.#isClosed || mayBeKept, 'refused for no reason');
    if (!this.#isClosed) {
      this.world.seen.add('kept failure');
      result.catch((error) => this.#check(error === failure?.error, 'kept another error'));
    }
    return { item: undefined, result };
  }

  /** Follows a call to its end. A refusal also ends the wait of its entry. */
  #follow(item: Item | undefined, outcome: Promise<unknown>, onEnd = () => {}) {
    const onError = (error: any) => {
      this.world.seen.add(error.code ?? error.message);
      this.#check(
        REFUSALS.test(error.code) || /^(build failed|aborted)$/.test(error.message),
        error,
      );
      if (/FULL/.test(error.code) && item?.state === 'waiting') {
        this.#check(this.#now - item.calledAt >= this.plan.maxWaitMs, 'full too soon');
      }
      if (item?.state === 'waiting' && error.code) item.state = 'done';
    };
    this.world.calls.push(outcome.catch(onError).finally(onEnd));
  }

  get(key: number) {
    const { item, result } = this.#call(key, this.factory);
    const onInstance = (instance: Item) => {
      this.#check(instance === item, 'wrong instance');
      const wasEvicted = !item!.causes.size && !item!.isGivenUp && !this.#isPastDeadline(item!);
      this.#check(instance.state === 'ready' || !wasEvicted, 'given after its eviction');
    };
    this.#follow(item, result.then(onInstance));
  }

  lease(key: number, how: 'acquire' | 'withLease') {
    const { world } = this;
    const lease = {
      label: how === 'withLease' && key % 2 ? `call ${world.calls.length}` : undefined,
    };
    const controller = new AbortController();
    let hasBegun = false;
    // Before the pool's own listener, which may dispose at once.
    controller.signal.addEventListener('abort', () => {
      if (hasBegun || !item?.leases.delete(lease)) return;
      if (--item.callers === 0 && item.state === 'waiting') item.state = 'done';
    });
    const work = async (instance: Item) => {
      // It runs inside the call if the instance is there.
      hasBegun = true;
      this.#check(instance.key === key && instance.state === 'ready', 'leased a closed instance');
      this.#check(!controller.signal.aborted, 'began after its abort');
      await world.gate();
      this.#check(
        instance.state === 'ready' || this.#isPastDeadline(instance),
        'closed under work',
      );
      instance.leases.delete(lease);
      instance.usedAt = this.#now;
    };
    const { item, result } = this.#call(key, (...args) =>
      how === 'withLease'
        ? withLease(this.factory, args, work, { ...lease, signal: controller.signal })
        : this.factory.acquire(...args).then((it: any) => work(it.instance).finally(it.release)),
    );
    item?.leases.add(lease);
    this.#follow(item, result, () => item?.leases.delete(lease));
    if (how === 'withLease' && item) world.controllers.push(controller);
  }

  kill(key: number) {
    const item = this.factory.peek(key);
    if (item) item.isDead = true;
  }

  remove(
    how: 'delete' | 'clear' | 'drain' | 'drainWhere' | 'close',
    key: number,
    timeoutMs?: number,
  ) {
    const isOneKey = how === 'delete' || how === 'drainWhere';
    this.#isClosed ||= how === 'close';
    for (const item of this.items.filter((it) => !isOneKey || it.key === key)) {
      item.causes.add(how === 'delete' ? how : 'clear');
      for (const dependent of this.#withDependents(item).slice(1))
        dependent.causes.add('dependency');
      if (timeoutMs) item.deadlineAt = Math.min(item.deadlineAt, this.#now + timeoutMs);
    }
    const args = { delete: [key], drainWhere: [(other: number) => other === key] }[how as string];
    const outcome = this.factory[how](...(args ?? []), ...(timeoutMs ? [{ timeoutMs }] : []));
    if (outcome instanceof Promise) this.world.calls.push(outcome.catch(() => {}));
  }

  checkCap() {
    const open = this.items.filter(({ holdsSlot }) => holdsSlot);
    this.#check(open.length <= this.plan.maxOpen, 'more open than maxOpen');
  }

  /** For when no promise reaction is queued, and a call has let the pool notice the time. */
  checkAtRest() {
    const { plan, factory } = this;
    const infos = inspect<[number, Item], Item>(factory);
    // Only the builders of dependents wait for these, and tell of no refusal.
    for (const item of this.items) {
      const isGone = item.state === 'waiting' && !infos.some(({ args }) => args[1] === item);
      const user = this.world.dependents.find(({ uses }) => uses === item);
      if (isGone && REFUSALS.test(user?.useError?.code)) item.state = 'done';
    }
    const live = this.items.filter(({ state, isGivenUp }) => state !== 'done' && !isGivenUp);
    const count = (state: State) => live.filter((it) => it.state === state).length;
    const [waiting, open] = [count('waiting'), live.length - count('waiting')];
    const isEvictable = (item: Item) =>
      item.state === 'ready' &&
      !item.cause &&
      this.#withDependents(item).every((it) => it.isBuilt && it.leases.size === 0);
    const evicted = this.items.filter(({ cause }) => cause === 'maxOpen');
    const closing = evicted.filter(({ state }) => state !== 'done');
    this.#check(waiting === 0 || open === plan.maxOpen, 'a build waits while a slot is free');
    // A build evicts once, and once more if that close is slow.
    const slowMs = Math.min(plan.maxWaitMs / 10, 3000);
    const turnsAfter = (waits: number[]) =>
      waits.length + waits.filter((ms) => ms >= slowMs).length;
    const waited = this.items.filter(({ hasWaited }) => hasWaited);
    const allowed = turnsAfter(waited.map((it) => it.lastWaitedAt - it.calledAt));
    this.#check(evicted.length <= allowed, 'evicted too often');
    if (evicted.length > waited.length) this.world.seen.add('second eviction');
    if (live.some(isEvictable)) {
      const waiters = live.filter(({ state }) => state === 'waiting');
      // Each has therefore evicted by now.
      const due = turnsAfter(waiters.map((it) => this.#now - (it.evictedAt ??= this.#now)));
      this.#check(due <= closing.length, 'a build could evict');
    }
    for (const { state, calledAt } of live) {
      this.#check(state !== 'waiting' || this.#now - calledAt < plan.maxWaitMs, 'waits too long');
    }

    const late = this.items.filter((it) => it.isGivenUp && it.isBuilt && it.state !== 'done');
    const stats = factory.stats();
    const expected = {
      ...(plan.maxOpen < Infinity ? { open, waiting } : { open: undefined, waiting: undefined }),
      builds: this.#builds,
      pending: waiting + count('building'),
      disposing: count('disposing') + late.length,
      size: infos.filter(({ isRemoved }) => !isRemoved).length,
      leases: infos.reduce((sum, it) => sum + it.leases.length + it.dependents, 0),
    };
    for (const [name, value] of Object.entries(expected)) {
      this.#check(stats[name] === value, `${name} is ${stats[name]}, not ${value}`);
    }
    this.#check(infos.length === live.length + late.length, 'inspect lists other entries');
    for (const { args, instance, state, isRemoved, leases, dependents } of infos) {
      const item = args[1];
      this.#check(state === item.state, `inspect says ${state}, not ${item.state}`);
      this.#check(instance === (item.isBuilt ? item : undefined), 'inspect has another instance');
      this.#check(!item.isBuilt || isRemoved === !!item.cause, 'isRemoved without its event');
      // A deadline ends leases and drops dependents.
      if (this.#isPastDeadline(item) || item.isGivenUp) continue;
      const labelsOf = (all: Iterable<{ label?: string }>) =>
        `${[...all].map((it) => it.label ?? '-').sort()}`;
      this.#check(labelsOf(leases) === labelsOf(item.leases), 'inspect has other leases');
      this.#check(dependents === this.#dependentsOf(item).length, 'inspect has other dependents');
    }
  }

  /** For when everything has ended. */
  checkEvents() {
    for (const { events, isBuilt, failure, state } of this.items) {
      const expected = [failure && 'failed', isBuilt && 'built,removed,disposed'].filter(Boolean);
      const gotNoSlot = !isBuilt && !failure && `${events}` === 'failed';
      this.#check(state === 'done', `left ${state}`);
      this.#check(gotNoSlot || `${events}` === `${expected}`, `events ${events}, not ${expected}`);
    }
  }
}
