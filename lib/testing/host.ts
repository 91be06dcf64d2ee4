// What this folder needs of Node. A bundler for the browser takes host.browser.ts in its place, by the
// `browser` field that build.mjs writes. A `browser` condition would not do: Jest's jsdom resolves that.
import { AsyncLocalStorage as NodeStorage } from 'node:async_hooks';
import nodeTimers from 'node:timers';
import type { Storage } from './storage.js';

/** Unset where the host has none. */
export const AsyncLocalStorage: (new <Store>() => Storage<Store>) | undefined = NodeStorage;

/** Jest's fake timers leave these alone. */
export const timers: Pick<typeof globalThis, 'setInterval' | 'clearInterval'> = nodeTimers;
