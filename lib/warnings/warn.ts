import { fromHost } from '../base/runtime.js';
import type { Recipe } from '../protocol/protocol.js';

/** What a warning needs to know of a factory. */
export type Owner = Pick<Recipe, 'subject' | 'warned'>;

/** Gives a warning, which `warned` then records so that it comes only once. */
export function warn({ subject, warned }: Owner, code: string, message: string): void {
  warned.add(code);
  const text = `${subject}: ${message}`;
  const isEmitted = fromHost(() => (globalThis.process.emitWarning(text, { code }), true));
  if (!isEmitted) fromHost(() => console.warn(`[${code}] ${text}`));
}
