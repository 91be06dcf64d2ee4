import { sharedSlot } from '../protocol/protocol.js';
import { fromHost } from '../base/runtime.js';

type Run = <Result>(work: () => Result) => Result;

// A snapshot, unlike a store, does not switch context tracking on.
const snapshot = sharedSlot<Run | undefined>(
  'snapshot',
  fromHost(() => process.getBuiltinModule('node:async_hooks').AsyncLocalStorage.snapshot()),
);

/** As much of zone.js as this file uses. */
interface Zones {
  readonly root: { readonly run: Run };
  readonly current: { get(key: string): unknown };
}

const host = globalThis as { Zone?: Zones };

/** Whether Angular's `fakeAsync` is running, which fakes the timers of its own zone alone. */
export function isInFakeZone(): boolean {
  return !!fromHost(() => host.Zone?.current.get('FakeAsyncTestZoneSpec'));
}

/**
 * Runs work that belongs to no caller: in the async context in which the library was first loaded,
 * and in the root zone of zone.js. A timer or a promise that is made there keeps no request's store
 * alive, and Angular does not wait for it before it finishes a render.
 */
export function runDetached<Result>(work: () => Result): Result {
  const root = host.Zone?.root;
  return root && !isInFakeZone() ? root.run(() => runInSnapshot(work)) : runInSnapshot(work);
}

function runInSnapshot<Result>(work: () => Result): Result {
  let hasStarted = false;
  try {
    if (snapshot) return snapshot(() => ((hasStarted = true), work()));
  } catch (error) {
    // Workers refuse the snapshot of another request, as it is if that one loaded the library.
    if (hasStarted) throw error;
  }
  return work();
}

/**
 * Calls back after three promise reactions. Under `max: 1`, `await Promise.all([f('a'), f('b')])`
 * evicts 'a' before the caller has it. One reaction takes the instance to `Promise.all`, or to an
 * async function around the call, and a second resumes the caller. Only the third may dispose it.
 */
export function afterCallersResume(callback: () => void): void {
  void Promise.resolve().then().then().then(callback);
}
