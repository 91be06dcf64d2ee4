import { read, type SeenRecord } from './reading.js';

/** How a factory turns arguments into a key. */
export interface Keying {
  /** How messages name the factory. */
  readonly subject: string;
  /** The user's own key function, if any. */
  readonly key: ((...args: unknown[]) => unknown) | undefined;
}

/** The key of one call. */
export interface CallKey {
  readonly tokens: unknown[];
  readonly lastRecord?: SeenRecord;
}

const WAY_OUT = 'Pass it through byRef(), or give a key option that leaves it out.';

/** Drops trailing `undefined`s, in place, since they count as omitted. */
export function trimArguments(args: unknown[]): unknown[] {
  while (args.length > 0 && args[args.length - 1] === undefined) args.pop();
  return args;
}

/** The key for an argument list, which is trimmed in place. */
export function keyOf({ subject, key }: Keying, args: unknown[]): CallKey {
  trimArguments(args);
  const values = key === undefined ? args : [key(...args)];
  for (let index = 0; index < values.length; index++) {
    if (typeof values[index] === 'object') return read(values, subject, WAY_OUT, key && 'key');
  }
  return { tokens: values };
}
