import stableStringify from 'fast-json-stable-stringify';
import { createError, subjectOf } from '../base/errors.js';
import { KeyError, MAX_VALUES } from '../key/key-error.js';
import { keyOwner } from './own-key.js';
import { tokenize } from '../key/parse.js';
import { opaqueValueCheck } from '../warnings/opaque-key.js';

const ADVICE = 'Use the default key, or a key function of your own.';

/** Whether a value is a typed array or a Buffer whose JSON lists more values than the limit allows. */
function isTooManyElements(value: unknown): boolean {
  if (!ArrayBuffer.isView(value) || !((value as Buffer).length > MAX_VALUES)) return false;
  // An application may have given it a `toJSON` that writes base64.
  const sample: unknown = JSON.parse(JSON.stringify((value as Buffer).subarray(0, 1)));
  return typeof sample === 'object';
}

/** `JSON.stringify` lists all elements before its replacer sees one, so their holder is asked first. */
function holdsTooManyElements(holder: object): boolean {
  if (Array.isArray(holder) && holder.length > MAX_VALUES) return true;
  // By descriptor, so that no getter runs a second time.
  const valueOf = (name: string): unknown => Object.getOwnPropertyDescriptor(holder, name)?.value;
  return isTooManyElements(holder) || Object.keys(holder).map(valueOf).some(isTooManyElements);
}

/**
 * `JSON.rawJSON` can write a number that a double cannot hold, and parsing rounds that. If the text
 * has one, this gives a second text, in which each number is a string of its own digits.
 */
function exactNumbers(json: string): string {
  let isRounded = false;
  const exact: unknown = JSON.parse(json, (_, value: unknown, context?: { source: string }) => {
    if (typeof value !== 'number') return value;
    isRounded ||= context!.source !== JSON.stringify(value);
    return context!.source;
  });
  return isRounded ? stableStringify(exact) : '';
}

/**
 * A ready-made `key`: arguments are equal when their JSON is, in any property order. It is for
 * value objects with `toJSON`, such as object ids and decimals.
 *
 * JSON cannot tell apart `null`, `undefined` and `NaN`, two functions, two `Map`s or two `Set`s,
 * or objects that differ only in private or non-enumerable fields. These share an instance, and
 * an object such as `Headers`, whose JSON is always `{}`, gets a warning.
 *
 * @example
 * const account = multiton(Account, { key: jsonKey });
 */
export function jsonKey(this: unknown, ...args: unknown[]): string {
  const owner = keyOwner();
  // A factory of lite, or of another copy, shows only by its class, which is the key's `this`.
  const subject = owner?.subject ?? (typeof this === 'function' ? subjectOf(this.name) : 'jsonKey');
  const check = owner && opaqueValueCheck(owner);
  const { isRawJSON } = JSON as { isRawJSON?: (value: unknown) => boolean };
  let hasRawJson = false;
  // The argument list itself is not one of the values.
  let values = -1;
  let json: string;
  try {
    // The stable stringifier has no limits and writes every boxed primitive of a type alike, so it
    // only gets to sort what `JSON.stringify` has accepted.
    json = JSON.stringify(args, function (this: object, name, value: unknown) {
      values += typeof value === 'object' && value && holdsTooManyElements(value) ? Infinity : 1;
      if (values > MAX_VALUES) throw new RangeError();
      hasRawJson ||= !!isRawJSON?.(value);
      check?.(this, name, value);
      return value;
    });
  } catch (cause) {
    if (values > MAX_VALUES) {
      throw new KeyError('values').prependStep('args').toError(subject, ADVICE);
    }
    const message = `the arguments have no JSON form: a bigint, a cycle, too many levels or a toJSON that throws. ${ADVICE}`;
    throw Object.assign(createError('NOT_JSON', subject, message), { cause });
  }
  const data = JSON.parse(json) as unknown[];
  tokenize(data, subject, ADVICE);
  return stableStringify(data) + (hasRawJson ? exactNumbers(json) : '');
}
