// A reset watches for what its test left behind, and the test's fake timers must not stop that watch.
import { fromHost } from '../base/runtime.js';
import { isFakeTimer, LONGEST_DELAY } from '../time/timer.js';
import { timers } from './host.js';

/** A repeating timer. It keeps the process alive until it is stopped, or `unref` is called. */
export interface Interval {
  stop(): void;
  unref(): void;
}

/** Newer than the `lib` that this project compiles with. */
interface AsyncAtomics {
  waitAsync(cell: Int32Array, index: number, value: number, ms: number): { value: Promise<string> };
}

// Taken at import, and so before most fakes are installed.
const { setInterval, clearInterval } = timers;

/** Resolves after real time. A browser has no shared memory, and node:test fakes the signal. */
function sleep(ms: number): Promise<unknown> {
  const newCell = () => new Int32Array(new SharedArrayBuffer(4));
  return (
    fromHost(() => (Atomics as unknown as AsyncAtomics).waitAsync(newCell(), 0, 0, ms).value) ??
    new Promise((resolve) => AbortSignal.timeout(ms).addEventListener('abort', resolve))
  );
}

/** For fakes that were installed before the import. Sinon and node:test replace `node:timers` too. */
function startWithoutTimers(callback: () => void, ms: number): Interval {
  let isRunning = true;
  // `sleep` does not keep the process alive, and a port that listens does.
  const port = fromHost(() => new MessageChannel().port1);
  port?.addEventListener('message', () => {});
  const tick = (): void => {
    if (!isRunning) return;
    void sleep(ms).then(tick);
    callback();
  };
  void sleep(ms).then(tick);
  const unref = (): void => port?.close();
  return { unref, stop: () => ((isRunning = false), unref()) };
}

/** Calls back every `ms` of real time. */
export function startInterval(callback: () => void, ms: number): Interval {
  const delay = Math.min(Math.max(Math.ceil(ms), 1), LONGEST_DELAY);
  if (isFakeTimer(setInterval)) return startWithoutTimers(callback, delay);
  // In a browser this is a number.
  const id: Partial<NodeJS.Timeout> = setInterval(callback, delay);
  return { stop: () => clearInterval(id as NodeJS.Timeout), unref: () => void id.unref?.() };
}
