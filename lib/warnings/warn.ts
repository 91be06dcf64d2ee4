import { fromHost } from '../base/runtime.js';
import type { Owner } from '../key/own-key.js';

/** Gives a warning, which `warned` then records so that it comes only once. */
export function warn({ subject, warned }: Owner, code: string, message: string): void {
  warned.add(code);
  const text = `${subject}: ${message}`;
  const isEmitted = fromHost(() => (globalThis.process.emitWarning(text, { code }), true));
  if (!isEmitted) fromHost(() => console.warn(`[${code}] ${text}`));
}
