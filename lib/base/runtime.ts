// What differs between runtimes and realms.

/**
 * What `use` gets from the host, or `undefined` if it throws. Some hosts, such as the Edge runtime
 * of Next.js, stand in for a function that they lack with one that throws.
 */
export function fromHost<Result>(use: () => Result): Result | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

const types = /* @__PURE__ */ fromHost(() => process.getBuiltinModule('node:util').types);

/** Whether a value has an identity of its own: an object or a function. */
export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

/** The tag by which a promise, an async function or a namespace of any realm shows its kind. */
export function tagOf(value: unknown): unknown {
  return (value as { [Symbol.toStringTag]?: unknown } | undefined)?.[Symbol.toStringTag];
}

/**
 * Whether a value is a promise of any realm. Those of React Native have no tag, so they show by their
 * class. A `then` method proves nothing: query builders have one.
 */
export function isPromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const tag = tagOf(value);
  if (tag !== undefined) return tag === 'Promise' || value instanceof Promise;
  const prototype = Object.getPrototypeOf(value) as object | null;
  return (
    value instanceof Promise || (prototype?.constructor?.name === 'Promise' && 'then' in value)
  );
}

/** Whether an object that lists no properties is a Proxy or a native handle, and so not empty. */
export function hidesContents(object: object): boolean {
  return (
    // Deno cannot tell a handle.
    (types && fromHost(() => types.isProxy(object) || !!types.isExternal?.(object))) ??
    // Cloning is slower, but it refuses the same objects.
    (!canClone(object) && canClone({}))
  );
}

function canClone(object: object): boolean {
  return !!fromHost(() => structuredClone(object));
}

/** The source text of a function, whatever `toString` it has of its own. */
export function sourceOf(target: unknown): string {
  return Function.prototype.toString.call(target);
}

/** Whether instances and pools can be held weakly here. */
export function hasWeakRef(): boolean {
  return !!fromHost(() => new WeakRef({}));
}

/** A symbol of the disposal protocol or, where the runtime lacks it, esbuild's and Babel's stand-in. */
export function disposalSymbol(name: 'dispose' | 'asyncDispose'): symbol {
  return Symbol[name] ?? Symbol.for(`Symbol.${name}`);
}
