import type { Recipe } from '../protocol/protocol.js';
import { fromHost } from '../base/runtime.js';

/** Gives a warning, which `recipe.warned` then records so that it comes only once. */
export function warn(
  { subject, warned }: Pick<Recipe, 'subject' | 'warned'>,
  code: string,
  message: string,
): void {
  warned.add(code);
  const text = `${subject}: ${message}`;
  const isEmitted = fromHost(() => (globalThis.process.emitWarning(text, { code }), true));
  if (!isEmitted) fromHost(() => console.warn(`[${code}] ${text}`));
}
