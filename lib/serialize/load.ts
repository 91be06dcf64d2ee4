import { current } from '../binding.js';
import { refusal } from '../errors.js';
import { handover } from '../pool/eviction.js';
import { decode, decodeArguments } from './decode.js';
import type { Document, InstanceNode } from './format.js';
import { parse } from './parse.js';
import type { Registry } from './registration.js';

function asyncRefusal(subject: string): Error {
  return refusal('ASYNC_BUILDER', 'load', `${subject} has an async builder. Call loadAsync().`);
}

/** One load of a checked document. `instances` is filled by its caller, in the document's order. */
class Loading {
  readonly instances: object[] = [];
  readonly document: Document;
  readonly #registry: Registry;
  readonly #releases: (() => void)[] = [];
  readonly #removals: (() => void)[] = [];

  constructor(registry: Registry, text: unknown) {
    this.#registry = registry;
    this.document = parse(registry, text);
  }

  /** Calls the factory of the next instance. */
  request({ name, args }: InstanceNode): { result: object; isPending: boolean } {
    const { pool, recipe } = current(this.#registry.get(name)!.own);
    const values = decodeArguments(args, name, this.instances);
    const pooled = pool.find(recipe, values);
    const entry = pooled ?? pool.obtain(recipe, values);
    if (!pooled) this.#removals.push(() => pool.remove([entry], 'delete'));
    // Later instances of the same dump must not get this one evicted and disposed.
    if (pool.lifetime.dispose && entry.slot) this.#releases.push(pool.hold(entry));
    return { result: pool.use(entry)!, isPending: entry.isAsync };
  }

  /** Restores state, now that every instance that it may refer to exists, and gives the value. */
  finish(): unknown {
    this.document.instances.forEach(({ name, state }, index) => {
      if (state === undefined) return;
      const { restore } = this.#registry.get(name)!;
      restore!(this.instances[index], decode(state, 'state', this.instances));
    });
    return decode(this.document.value, 'value', this.instances);
  }

  /** Removes what this load has built, newest first. */
  undo(): void {
    for (const remove of this.#removals.reverse()) remove();
  }

  /** Lets eviction resume once the caller has the result. */
  close(): void {
    void handover().then(() => this.#releases.forEach((release) => release()));
  }
}

/** The value in a dump, with live instances. */
export function load(registry: Registry, text: unknown): unknown {
  const loading = new Loading(registry, text);
  const recipeOf = ({ name }: InstanceNode) => registry.get(name)!.own.recipe;
  const asyncNode = loading.document.instances.find((node) => recipeOf(node).isAsync);
  if (asyncNode) throw asyncRefusal(recipeOf(asyncNode).subject);
  try {
    for (const node of loading.document.instances) {
      const { result, isPending } = loading.request(node);
      if (isPending) {
        // A plain function that returns a promise shows that only now. No caller has this promise,
        // so none could handle its rejection.
        (result as Promise<unknown>).catch(() => {});
        loading.undo();
        throw asyncRefusal(recipeOf(node).subject);
      }
      loading.instances.push(result);
    }
    return loading.finish();
  } finally {
    loading.close();
  }
}

/** Like `load`, and waits for each async builder in turn. */
export async function loadAsync(registry: Registry, text: unknown): Promise<unknown> {
  const loading = new Loading(registry, text);
  try {
    for (const node of loading.document.instances) {
      const { result, isPending } = loading.request(node);
      // Only a pending build is awaited: an instance may have a `then` method of its own.
      loading.instances.push(isPending ? await Promise.resolve(result) : result);
    }
    return loading.finish();
  } finally {
    loading.close();
  }
}
