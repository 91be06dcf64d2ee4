import type { Handle, Layer } from '../protocol.js';
import type { DisposeReason } from '../types/factory.js';
import { cycleOfUses } from './cycles.js';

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

/** Makes one layer stand on another, and hold it. */
export function tie(user: Layer, used: Layer): void {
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
  awaitsPrevious = false;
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
          steps.push(() => undoTie(user, used));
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
      if (heir && !heir.uses.has(used) && !cycleOfUses(heir, used)) {
        tie(heir, used);
        const reason = used.handle!.reason();
        if (reason) retire([heir], reason, steps);
      }
      steps.push(untie(this, used));
    }
    runInTurn(steps);
  }
}

/** The layer of an entry or, without one, a layer that nothing is tied to. */
export function layerOf(handle: Handle | undefined): Layer {
  return handle ? (handle.layer ??= new LocalLayer(handle)) : new LocalLayer(undefined);
}

/** Takes back a tie, and releases its hold. */
export function undoTie(user: Layer, used: Layer): void {
  runInTurn([untie(user, used)]);
}
