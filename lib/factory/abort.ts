interface Listening {
  readonly callbacks: Set<() => void>;
  readonly listener: () => void;
}

// Many callers may share one signal. Node warns from its eleventh listener, so they share that too.
const bySignal = new WeakMap<AbortSignal, Listening>();

function listeningTo(signal: AbortSignal): Listening {
  let listening = bySignal.get(signal);
  if (!listening) {
    const callbacks = new Set<() => void>();
    listening = { callbacks, listener: () => callbacks.forEach((callback) => callback()) };
    bySignal.set(signal, listening);
  }
  return listening;
}

/** Whether a value is an `AbortSignal`, also that of a polyfill. */
export function isSignal(value: unknown): value is AbortSignal {
  return typeof (value as AbortSignal | null | undefined)?.addEventListener === 'function';
}

/** Calls back when a signal aborts, or now if it has. The result stops listening. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  const { callbacks, listener } = listeningTo(signal);
  if (callbacks.size === 0) signal.addEventListener('abort', listener);
  callbacks.add(callback);
  if (signal.aborted) callback();
  return () => {
    callbacks.delete(callback);
    if (callbacks.size === 0) signal.removeEventListener('abort', listener);
  };
}

/** What a signal has aborted with. That of React Native has no reason, and there is no `DOMException`. */
export function abortReason(signal: AbortSignal): unknown {
  if (signal.reason !== undefined) return signal.reason;
  const error = new Error('withLease: the signal aborted before the work began.');
  return Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' });
}
