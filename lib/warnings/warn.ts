import { fromHost } from '../base/runtime.js';
import type { Recipe } from '../protocol/protocol.js';

/** What a warning needs to know of a factory. */
export type Owner = Pick<Recipe, 'subject' | 'warned'>;

/** Gives a warning, unless the factory has given one with this code. */
export function warn({ subject, warned }: Owner, code: string, message: string): void {
  if (warned.has(code)) return;
  warned.add(code);
  const text = `${subject}: ${message}`;
  const isEmitted = fromHost(() => (globalThis.process.emitWarning(text, { code }), true));
  if (!isEmitted) fromHost(() => console.warn(`[${code}] ${text}`));
}
