// Many callers may share one signal. Node warns from its eleventh listener, so they share that too.
const callbacksBySignal = new WeakMap<AbortSignal, Set<() => void>>();

function callAll(this: AbortSignal): void {
  for (const callback of callbacksBySignal.get(this)!) callback();
}

/** Calls back when a signal aborts, or now if it has. The result stops listening. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  const callbacks = callbacksBySignal.get(signal) ?? new Set();
  if (callbacks.size === 0) signal.addEventListener('abort', callAll);
  callbacksBySignal.set(signal, callbacks.add(callback));
  if (signal.aborted) callback();
  return () => {
    callbacks.delete(callback);
    if (callbacks.size === 0) signal.removeEventListener('abort', callAll);
  };
}
