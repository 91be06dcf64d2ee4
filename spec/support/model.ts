// What a stack of factories should do, worked out from what their callbacks and callers see.
import { currentBuild, multiton, type DisposeReason, type Lease } from 'multiton';
import { deferred, flush } from './helpers';
import type { Timers } from './timers';

export const KEYS = [0, 1, 2, 3];
/** Where a layer has aliases, its builder gives this key the instance of key 0. */
const ALIAS = 3;
/** Where a layer catches a failure, this key's builder asks for `FAILING`, which uses key 1. */
const CATCHING = 2;
const FAILING = 5;

export interface LayerPlan {
  isAsync: boolean;
  hasAlias: boolean;
  usesLate: boolean;
  catchesFailure: boolean;
  hasKey: boolean;
  hasIsAlive: boolean;
  max: number;
  idleMs: number;
  maxAgeMs: number;
  buildTimeoutMs: number;
}

/** One entry's build, from the call that started it. */
interface Build {
  state: 'pending' | 'built' | 'over';
  /** The builds of what it uses. */
  uses: Set<Build>;
  resource?: Resource;
  signal?: AbortSignal;
  /** Asks again for the instance that it uses. */
  useAgain?: () => unknown;
}

export class Resource {
  state: 'open' | 'closing' | 'closed' = 'open';
  reason?: DisposeReason;
  leases = 0;
  isDead = false;
  isDiscarded = false;
  closingSince = Infinity;
  usedAt: number;
  constructor(
    readonly key: number,
    readonly build: Build,
    public builtAt: number,
    readonly layer: Layer,
  ) {
    this.usedAt = builtAt;
  }
}

const holdsOn = (build: Build) =>
  build.state === 'pending' || (build.state === 'built' && build.resource?.state !== 'closed');
const argsFor = (key: number) => [key % 2 ? key : { key }];

export class World {
  readonly faults: string[] = [];
  readonly layers: Layer[] = [];
  readonly resources: Resource[] = [];
  readonly leases: Lease<Resource>[] = [];
  /** Builds and disposals that go on when a step says so, and hang until then. */
  readonly gates: (() => void)[] = [];
  readonly thrown = new Set<unknown>();
  readonly reported = new Set<unknown>();
  readonly work: Promise<unknown>[] = [];
  readonly hasAlias: boolean;
  hasSetClock = false;

  constructor(
    plans: LayerPlan[],
    readonly timers: Timers,
    readonly shouldFail: () => boolean,
  ) {
    this.hasAlias = plans[0].hasAlias;
    for (const plan of plans) this.layers.push(new Layer(this, plan, this.layers.at(-1)));
  }

  check(isTrue: unknown, fault: string) {
    if (!isTrue) this.faults.push(fault);
  }

  gate() {
    const { promise, resolve } = deferred<void>();
    this.gates.push(resolve);
    return promise;
  }

  release(index: number) {
    for (const lease of this.leases.splice(index % this.leases.length, 1)) {
      lease.instance.leases--;
      lease.instance.usedAt = this.timers.now();
      lease.release();
      lease.release();
    }
  }

  /** Any of the newest resources, also one whose build is still pending. */
  discard(index: number) {
    const resource = this.resources.at(-index - 1);
    if (!resource) return;
    resource.isDiscarded = true;
    resource.layer.factory.discard(resource);
  }

  kill(index: number) {
    const resource = this.resources.at(-index);
    if (resource?.layer.plan.hasIsAlive) resource.isDead = true;
  }

  /** Keeps a drain's or a close's failures, which must not vanish. */
  await(promise: Promise<unknown>, onTimeout = () => {}) {
    const handled = promise.catch((error) => {
      if (error.code === 'ERR_MULTITON_CLOSE_TIMEOUT') return onTimeout();
      for (const failure of error.errors) this.reported.add(failure);
    });
    this.work.push(handled);
  }

  get hasHadDeadline() {
    return this.layers.some((layer) => layer.isPastDeadline());
  }
}

export class Layer {
  readonly factory: any;
  readonly counts = { hits: 0, builds: 0, failures: 0 };
  readonly builds: Build[] = [];
  readonly #latest = new Map<number, Build>();
  readonly #isAsync: boolean;
  #starting: Build | undefined;
  #promisedLeases = 0;
  /** When each call that has not settled was made. */
  readonly #waiting = new Set<{ since: number }>();
  #deadline = Infinity;
  #isClosed = false;

  constructor(
    readonly world: World,
    readonly plan: LayerPlan,
    readonly below: Layer | undefined,
  ) {
    this.#isAsync = plan.isAsync || (below !== undefined && below.#isAsync);
    const { max, idleMs, maxAgeMs, buildTimeoutMs } = plan;
    this.factory = multiton((argument: any): object => this.#build(argument.key ?? argument), {
      ...{ max, idleMs, maxAgeMs, buildTimeoutMs },
      key: plan.hasKey ? (argument: any) => argument.key ?? argument : undefined,
      isAlive: plan.hasIsAlive && ((resource: any) => !resource.isDead),
      dispose: (resource: any, reason) => this.#dispose(resource, reason),
      onDisposeError: (error) => world.reported.add(error),
    });
  }

  isPastDeadline(): boolean {
    return this.world.timers.now() >= this.#deadline;
  }

  #isAlias(key: number) {
    return key === ALIAS && !this.below && this.plan.hasAlias;
  }

  #build(key: number) {
    const { world, below } = this;
    const { use, signal } = currentBuild();
    // Unset when the pool runs the builder again, because its instance was disposed under it.
    const build: Build = this.#starting ?? { state: 'over', uses: new Set() };
    this.#starting = undefined;
    build.signal = signal;
    this.counts.builds++;
    this.#latest.set(key, build);

    const useBelow = () => {
      if (!below) return undefined;
      const result = below.#call(key % 2, (...args) => use(below.factory, ...args));
      build.uses.add(below.#latest.get(key % 2)!);
      build.useAgain = () => use(below.factory, ...argsFor(key % 2)) === result;
      return result;
    };
    const finish = () => {
      if (world.shouldFail()) throw new Error('build failed');
      world.resources.push((build.resource = new Resource(key, build, world.timers.now(), this)));
      return build.resource;
    };
    if (key === FAILING) {
      this.#call(1, (...args) => use(this.factory, ...args));
      throw new Error('build failed');
    }
    if (key === CATCHING && this.plan.catchesFailure && !this.#isAsync && !below) {
      expect(() => this.#call(FAILING)).toThrow('build failed');
    }
    if (!this.#isAsync) return this.#isAlias(key) ? this.#call(0) : (useBelow(), finish());
    return (async () => {
      if (this.plan.usesLate) await world.gate();
      const other = await (this.#isAlias(key) ? this.#call(0) : useBelow());
      await world.gate();
      if (this.#isAlias(key)) return other;
      const resource = finish();
      // The rest of its set-up.
      if (key === 0) await world.gate();
      resource.builtAt = resource.usedAt = world.timers.now();
      return resource;
    })();
  }

  /** Makes a call, and follows the build that it starts, if it starts one. */
  #call(key: number, call: (...args: unknown[]) => any = this.factory) {
    const build: Build = { state: 'pending', uses: new Set() };
    const pooled = this.factory.peek(...argsFor(key));
    if (pooled && !pooled.isDead) this.#checkFresh(pooled, key);
    const hasStarted = () => this.#latest.get(key) === build;
    let result;
    this.#starting = build;
    try {
      result = call(...argsFor(key));
    } catch (error) {
      if (hasStarted()) this.#end(build, 'over');
      throw error;
    } finally {
      this.#starting = undefined;
      if (hasStarted()) this.builds.push(build);
    }
    this.world.check(!this.#isClosed, 'served after close');
    this.world.check(!pooled || pooled.isDead === hasStarted(), 'a twin, or a dead instance');
    if (!hasStarted()) this.counts.hits++;
    else if (!this.#isAsync) this.#end(build, 'built');
    else
      result.then(
        () => this.#end(build, 'built'),
        () => this.#end(build, 'over'),
      );
    return result;
  }

  #end(build: Build, state: Build['state']) {
    if (build.state !== 'pending') return;
    build.state = state;
    if (state === 'over') this.counts.failures++;
  }

  #checkFresh(resource: Resource, key: number) {
    const { world } = this;
    const now = world.timers.now();
    world.check(resource.state === 'open', 'pooled after disposal');
    world.check(!resource.isDiscarded, 'pooled after its discard');
    // An alias has an age of its own, and users renew what they use.
    if (this.#isAlias(key) || (world.hasAlias && key === 0 && !this.below)) return;
    if (resource.leases === 0 && this === world.layers.at(-1)) {
      world.check(now - resource.usedAt < this.plan.idleMs, 'served when idle');
    }
    resource.usedAt = now;
    for (let next: Resource | undefined = resource; next;) {
      world.check(now - next.builtAt < next.layer.plan.maxAgeMs, 'served when overdue');
      world.check(next.state === 'open', 'stands on a disposed instance');
      next = [...next.build.uses][0]?.resource;
    }
  }

  async request(key: number, isLease: boolean) {
    const { world } = this;
    let result;
    try {
      result = this.#call(key, isLease ? this.factory.acquire : this.factory);
      if (this.#isAsync) {
        this.#promisedLeases += Number(isLease);
        const call = { since: world.timers.now() };
        this.#waiting.add(call);
        try {
          result = await result;
        } finally {
          this.#waiting.delete(call);
          this.#promisedLeases -= Number(isLease);
        }
      }
    } catch (error: any) {
      const isExpected = /^build failed$|_CLOSED$|_BUILD_TIMEOUT$/.test(
        error.code ?? error.message,
      );
      world.check(isExpected || (world.hasAlias && /keeps giving/.test(error.message)), `${error}`);
      return;
    }
    const instance: Resource = isLease ? result.instance : result;
    world.check(
      instance.layer === this && instance.key === (this.#isAlias(key) ? 0 : key),
      'wrong instance',
    );
    world.check(instance.reason !== 'evict' && instance.reason !== 'idle', 'given after eviction');
    if (!isLease) return;
    world.check(instance.state === 'open', 'leased after disposal');
    world.check(!this.isPastDeadline(), 'leased after the deadline');
    instance.leases++;
    world.leases.push(result);
  }

  async #dispose(resource: Resource, reason: DisposeReason) {
    const { world } = this;
    world.check(resource.state === 'open', 'disposed twice');
    Object.assign(resource, { state: 'closing', reason, closingSince: world.timers.now() });
    world.check(!this.factory.argsOf(resource), 'disposed while pooled');
    const isForced = world.layers
      .slice(0, world.layers.indexOf(this) + 1)
      .some((it) => it.isPastDeadline());
    world.check(resource.leases === 0 || isForced, 'disposed while leased');
    if (reason === 'idle' && !world.hasAlias) {
      world.check(world.timers.now() - resource.usedAt >= this.plan.idleMs, 'idle too soon');
    }
    for (const user of world.resources) {
      if (user.build.state !== 'built' || !user.build.uses.has(resource.build)) continue;
      // A deadline does not wait for a disposal that hangs.
      const isInOrder = user.state === 'closed' || (isForced && user.state === 'closing');
      world.check(
        isInOrder || user.builtAt >= this.#earliestDeadline(),
        'disposed before its user',
      );
    }
    const { useAgain, state } = resource.build;
    if (useAgain && state === 'built' && !world.hasHadDeadline) {
      world.check(useAgain(), 'a dispose did not get what it holds');
    }
    await world.gate();
    resource.state = 'closed';
    if (!world.shouldFail()) return;
    const error = new Error('disposal failed');
    world.thrown.add(error);
    throw error;
  }

  #earliestDeadline(): number {
    return Math.min(this.#deadline, this.below ? this.below.#earliestDeadline() : Infinity);
  }

  delete(key: number) {
    this.factory.delete(...argsFor(key));
  }

  drainWhere(key: number) {
    const expected = Number(this.factory.has(...argsFor(key)));
    const drained = this.factory.drainWhere((argument: any) => (argument.key ?? argument) === key);
    this.world.await(
      drained.then((count: number) => this.world.check(count === expected, 'wrong count')),
    );
  }

  /** Without a timeout, it is called as the handler of a signal. */
  close(timeoutMs = Infinity) {
    const { world } = this;
    const start = world.timers.now();
    this.#isClosed = true;
    this.#deadline = Math.min(this.#deadline, start + timeoutMs);
    const above = world.layers[world.layers.indexOf(this) + 1]?.builds ?? [];
    const pending = world.hasHadDeadline ? [] : above.filter(({ uses }) => [...uses].some(holdsOn));
    const closed = this.factory.close(timeoutMs === Infinity ? 'SIGTERM' : { timeoutMs });
    void flush().then(() => {
      const isLeft = ({ state, signal, resource }: Build) =>
        state === 'pending' && !resource && !signal!.aborted;
      world.check(world.hasAlias || !pending.some(isLeft), "a dependent's build was not aborted");
    });
    if (timeoutMs === Infinity) return void world.work.push(closed);
    const hung = world.resources.filter(({ closingSince }) => closingSince <= start);
    world.await(closed, () => {
      for (const build of this.builds) this.#end(build, 'over');
      // Deadlines are compared by `Date`, so this holds only if the system clock has not stepped.
      if (world.hasAlias || world.hasSetClock) return;
      for (const { layer, state, build } of world.resources) {
        if (layer !== this || state !== 'open' || build.state !== 'built') continue;
        const users = above.filter((user) => holdsOn(user) && user.uses.has(build));
        const isHung = (user: Build) => hung.includes(user.resource!);
        world.check(users.length === 0 || !users.every(isHung), 'held by a hung disposal');
      }
    });
  }

  /** Once a call has let the pool notice the time, no caller waits past `buildTimeoutMs`. */
  checkCallers() {
    for (const { since } of this.#waiting) {
      this.world.check(this.world.timers.now() - since < this.plan.buildTimeoutMs, 'a call hangs');
    }
  }

  /** What `stats()` should say when no promise reaction is queued. */
  expectedStats() {
    const { world, factory } = this;
    const own = world.resources.filter((resource) => resource.layer === this);
    const above = world.layers[world.layers.indexOf(this) + 1]?.builds ?? [];
    const users = above.filter((user) => holdsOn(user) && [...user.uses].some(holdsOn));
    const stats = {
      ...this.counts,
      size: KEYS.filter((key) => factory.has(...argsFor(key))).length,
      pending: this.builds.filter(({ state }) => state === 'pending').length,
      disposing: own.filter(({ state }) => state === 'closing').length,
    };
    return {
      stats,
      leases:
        users.length + this.#promisedLeases + own.reduce((sum, { leases }) => sum + leases, 0),
    };
  }
}
