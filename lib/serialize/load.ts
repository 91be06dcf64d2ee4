import { createError } from '../base/errors.js';
import { afterCallersResume } from '../time/context.js';
import { currentBinding, type Pool } from '../protocol/protocol.js';
import { isObject, isPromise } from '../base/runtime.js';
import type { Lease } from '../types/factory.js';
import { decode, decodeArguments, type Document, type InstanceNode, type Node } from './format.js';
import { parse } from './parse.js';
import type { Registry } from './registration.js';

// The last `load` that gave more instances than a pool may keep. Its caller gets to use them until
// the next `await` or the next `load`, so that loads in a loop do not add up.
let unreleased: Loader | undefined;

function asyncBuilderError(subject: string): Error {
  return createError('ASYNC_BUILDER', 'load', `${subject} has an async builder. Call loadAsync().`);
}

/** One load of a checked document. It leases each instance, so that a later one cannot evict it. */
class Loader {
  readonly document: Document;
  readonly #registry: Registry;
  readonly #instances: object[] = [];
  readonly #releases: (() => void)[] = [];
  readonly #pools = new Set<Pool>();

  constructor(registry: Registry, text: unknown) {
    this.#registry = registry;
    this.document = parse(registry, text);
  }

  /** Asks for the next instance. `removals` gets the way to undo that, if it was missing. */
  acquire(
    { name, args }: InstanceNode,
    removals?: (() => void)[],
  ): Lease<object> | Promise<Lease<object>> {
    const { pool, recipe } = currentBinding(this.#registry.get(name)!.own);
    const values = decodeArguments(args, name, this.#instances);
    if (removals && !pool.has(recipe, values)) removals.push(() => pool.delete(recipe, values));
    this.#pools.add(pool);
    return pool.acquire(recipe, values) as Lease<object>;
  }

  add({ instance, release }: Lease<object>): void {
    this.#instances.push(instance);
    this.#releases.push(release);
  }

  /** Restores state, once every instance that it may refer to exists. Yields what each restore gave. */
  *restore(): Generator<unknown> {
    for (const [index, { name, state }] of this.document.instances.entries()) {
      if (state === undefined) continue;
      const instance = this.#instances[index];
      const outcome = this.#registry.get(name)!.restore!(instance, this.#decode(state, 'state'));
      // The instance may have a `then` method, which awaiting it would run.
      if (isObject(outcome) && outcome !== instance) yield outcome;
    }
  }

  value(): unknown {
    return this.#decode(this.document.value, 'value');
  }

  #decode(node: Node, path: string): unknown {
    return decode(node, path, this.#instances);
  }

  /** Whether releasing now could get one of the instances disposed. */
  isOverMax(): boolean {
    return Array.from(this.#pools).some(
      (pool) => pool.lifetime.dispose && pool.stats().size > pool.lifetime.max,
    );
  }

  readonly release = (): void => {
    if (unreleased === this) unreleased = undefined;
    for (const release of this.#releases) release();
  };
}

/** The value in a dump, with live instances. */
export function load(registry: Registry, text: unknown): unknown {
  const loader = new Loader(registry, text);
  const recipeOf = ({ name }: InstanceNode) => registry.get(name)!.own.recipe;
  const asyncNode = loader.document.instances.find((node) => recipeOf(node).isAsync);
  if (asyncNode) throw asyncBuilderError(recipeOf(asyncNode).subject);
  const removals: (() => void)[] = [];
  try {
    for (const node of loader.document.instances) {
      const lease = loader.acquire(node, removals);
      if (isPromise(lease)) {
        // A plain function that returns a promise shows that only now. No caller has this promise,
        // so none could handle its rejection.
        lease.then(
          ({ release }) => release(),
          () => {},
        );
        for (const remove of removals.reverse()) remove();
        throw asyncBuilderError(recipeOf(node).subject);
      }
      loader.add(lease);
    }
    Array.from(loader.restore());
    return loader.value();
  } finally {
    unreleased?.release();
    if (loader.isOverMax()) afterCallersResume((unreleased = loader).release);
    else loader.release();
  }
}

/** Like `load`, and waits for each async builder, and then each `restore`, in turn. */
export async function loadAsync(registry: Registry, text: unknown): Promise<unknown> {
  const loader = new Loader(registry, text);
  try {
    for (const node of loader.document.instances) {
      const lease = loader.acquire(node);
      loader.add(isPromise(lease) ? await lease : lease);
    }
    for (const outcome of loader.restore()) await outcome;
    return loader.value();
  } finally {
    afterCallersResume(loader.release);
  }
}
