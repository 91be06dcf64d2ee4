import type { Kind } from './kinds.js';

/**
 * The part of a path that leads from an object of this kind to one of its values. The keys of a
 * `Map` are values, which messages must not show, so its entries go by position.
 */
export function stepText(kind: Kind, step: PropertyKey): string {
  if (typeof step === 'string') {
    return /^[a-z_$][\w$]*$/i.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`;
  }
  if (kind.name !== 'Map') return `[${String(step)}]`;
  return `.${(step as number) % 2 ? 'values' : 'keys'}()[${(step as number) >> 1}]`;
}
