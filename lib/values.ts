/** Whether a value has an identity of its own: an object or a function. */
export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

/** The tag by which a promise, an async function or a namespace of any realm shows its kind. */
export function tagOf(value: unknown): unknown {
  return (value as { [Symbol.toStringTag]?: unknown } | undefined)?.[Symbol.toStringTag];
}

/** A symbol of the disposal protocol or, where the runtime lacks it, esbuild's and Babel's stand-in. */
export function disposalSymbol(name: 'dispose' | 'asyncDispose'): symbol {
  return Symbol[name] ?? Symbol.for(`Symbol.${name}`);
}
