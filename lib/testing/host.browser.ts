// host.ts for a browser. A test runner may bundle for the browser and still run on Node.
import { fromHost } from '../base/runtime.js';
import type * as node from './host.js';

/** Unset where the host has none. */
export const AsyncLocalStorage: typeof node.AsyncLocalStorage = fromHost(
  () => process.getBuiltinModule('node:async_hooks').AsyncLocalStorage,
);

export const timers: typeof node.timers = globalThis;
