import { refusal } from './errors.js';
import { current, shared, type Handle, type Layer } from './protocol.js';
import type { CurrentBuild, DisposeReason } from './types.js';

// Every walk here is a loop, since a chain of layers may be longer than the stack.

type Step = () => void;

const queue: Step[] = [];

/** Runs steps, but after those that are running: each release may lead to the next. */
function runInTurn(steps: Step[]): void {
  const isRunning = queue.length > 0;
  for (const step of steps) queue.push(step);
  if (isRunning) return;
  try {
    for (const step of queue) step();
  } finally {
    queue.length = 0;
  }
}

/** The layers from `used` down to `user`, if `used` stands on it already. */
function cycleThrough(user: Layer, used: Layer): Layer[] | undefined {
  if (user !== used && used.uses.size === 0) return undefined;
  const reachedFrom = new Map<Layer, Layer | undefined>([[user, undefined]]);
  for (const lower of reachedFrom.keys()) {
    for (const upper of lower.users) if (!reachedFrom.has(upper)) reachedFrom.set(upper, lower);
  }
  if (!reachedFrom.has(used)) return undefined;
  const cycle: Layer[] = [];
  for (let layer: Layer | undefined = used; layer; layer = reachedFrom.get(layer))
    cycle.push(layer);
  return cycle;
}

function tie(user: Layer, used: Layer): void {
  const { hold, expire } = used.handle!;
  user.uses.set(used, hold());
  used.users.add(user);
  // A call of any layer above has to notice what is overdue down here, also if no timer fires.
  for (const check of expire ? [expire, ...used.beneath] : used.beneath) {
    const layers = [user];
    for (const { beneath, users } of layers) {
      if (beneath.has(check)) continue;
      beneath.add(check);
      for (const upper of users) layers.push(upper);
    }
  }
}

/** Gives the release of the hold, which may dispose, for the caller to run when it is ready. */
function untie(user: Layer, used: Layer): Step {
  const release = user.uses.get(used) ?? (() => {});
  user.uses.delete(used);
  used.users.delete(user);
  return release;
}

/** Retires layers and all that stands on them, and adds the steps that dispose them. */
function retire(layers: Iterable<Layer>, reason: DisposeReason, steps: Step[]): void {
  const all = new Set(layers);
  for (const { handle, users } of all) {
    const step = handle!.retire(reason);
    if (!step) continue;
    steps.push(step);
    for (const user of users) all.add(user);
  }
}

/** protocol.ts describes each member. A bundle without `currentBuild` has none of this. */
class LocalLayer implements Layer {
  readonly users = new Set<Layer>();
  readonly uses = new Map<Layer, Step>();
  readonly beneath = new Set<Step>();
  #controller: AbortController | undefined;

  constructor(public handle: Handle | undefined) {}

  get signal(): AbortSignal {
    return (this.#controller ??= new AbortController()).signal;
  }

  abort(reason: Error): void {
    (this.#controller ??= new AbortController()).abort(reason);
  }

  retireUsers(reason: DisposeReason, steps: Step[]): void {
    retire(this.users, reason, steps);
  }

  forceUsers(steps: Step[]): void {
    const layers: Layer[] = [this];
    for (const used of layers) {
      for (const user of used.users) {
        // What can start its disposal now still goes first. What hangs is not waited for.
        if (user.handle!.isStuck()) {
          steps.push(() => runInTurn([untie(user, used)]));
          continue;
        }
        const step = user.handle!.force();
        if (!step) continue;
        steps.push(step);
        layers.push(user);
      }
    }
  }

  fail(): void {
    // A builder can catch the failure and do without. A built instance is left with a rejection.
    const steps: Step[] = [];
    const users = [...this.users];
    retire(
      users.filter(({ handle }) => !handle!.isBuilding()),
      'delete',
      steps,
    );
    runInTurn(steps.concat(users.map((user) => untie(user, this))));
  }

  end(heirHandle?: Handle): void {
    // The instance may keep `use`, and must not keep the key with it.
    this.handle = undefined;
    const heir = heirHandle && layerOf(heirHandle);
    const steps: Step[] = [];
    for (const used of this.uses.keys()) {
      if (heir && !heir.uses.has(used) && !cycleThrough(heir, used)) {
        tie(heir, used);
        const reason = used.handle!.reason();
        if (reason) retire([heir], reason, steps);
      }
      steps.push(untie(this, used));
    }
    runInTurn(steps);
  }
}

function layerOf(handle: Handle): Layer {
  return (handle.layer ??= new LocalLayer(handle));
}

function use(user: Layer, factory: object, args: unknown[]): object {
  const own = shared.bindings.get(factory);
  if (!own) {
    throw refusal(
      'INVALID_ARGUMENT',
      'use',
      'the first argument must be a factory made by multiton().',
    );
  }
  const { pool, recipe } = current(own);
  let tied: Layer | undefined;
  try {
    return pool.get(recipe, args, (handle) => {
      const used = layerOf(handle);
      // Under `create`, and once the user is gone, there is nothing to lease for.
      if (!user.handle || user.uses.has(used)) return;
      const cycle = cycleThrough(user, used);
      if (cycle) {
        const names = [...new Set(cycle.map((layer) => layer.handle!.subject))].join(' and ');
        const message = `use() would wait for its own build, in a cycle of ${names}. Move what they share to a factory of its own.`;
        throw refusal('CIRCULAR_BUILD', user.handle.subject, message);
      }
      tie(user, (tied = used));
    });
  } catch (error) {
    if (tied) runInTurn([untie(user, tied)]);
    throw error;
  }
}

/**
 * The build that is running. A builder or constructor calls it before its first `await`, and may
 * keep the members for later.
 *
 * @example
 * const repo = multiton((tenant: string) => new Repo(currentBuild().use(db, tenant)));
 */
export function currentBuild(): CurrentBuild {
  if (!shared.building) {
    const message =
      'no build is running. Call it in a builder or a constructor, before the first await.';
    throw refusal('NO_BUILD', 'currentBuild', message);
  }
  const handle = shared.building();
  const layer = handle ? layerOf(handle) : new LocalLayer(undefined);
  return {
    use: (factory, ...args) => use(layer, factory, args) as never,
    get signal() {
      return layer.signal;
    },
    get previousDisposed() {
      return layer.handle?.previousDisposed() ?? Promise.resolve();
    },
  };
}
