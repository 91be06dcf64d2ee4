import { createError } from '../base/errors.js';
import { leaseFrom } from '../pool/leases/early-lease.js';
import { bindingOf } from '../protocol/binding.js';
import { currentBinding, type EarlyLease } from '../protocol/protocol.js';
import type { PooledFactory, LeaseOptions } from '../types/lease.js';
import { abortReason, isSignal, onAbort } from './abort.js';
import { validateOptions, type Rules } from './options.js';

const RULES: Rules = {
  signal: { expected: 'an AbortSignal', hasType: isSignal },
  label: { expected: 'a string', hasType: (value) => typeof value === 'string' },
};

const NO_OPTIONS: LeaseOptions = {};

function leaseOptionsOf(subject: string, options: unknown): LeaseOptions {
  if (options === undefined) return NO_OPTIONS;
  if (isSignal(options)) return { signal: options };
  return validateOptions(subject, options, RULES) as LeaseOptions;
}

type Work = (instance: object) => unknown;

async function runUnder(lease: EarlyLease, work: Work, signal?: AbortSignal): Promise<unknown> {
  try {
    let { instance } = lease;
    if (instance === undefined) {
      let stopListening: (() => void) | undefined;
      try {
        instance = await new Promise<object>((resolve, reject) => {
          lease.built!.then(resolve, reject);
          const abort = (): void => {
            // At once, so that a slot that is freed in this tick builds nothing.
            lease.release();
            // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- the caller's reason
            reject(abortReason(signal!));
          };
          stopListening = signal && onAbort(signal, abort);
        });
      } finally {
        stopListening?.();
      }
      // It may have aborted, and so released the lease, between the end of the build and this line.
      if (signal?.aborted) throw abortReason(signal);
    }
    return await work(instance);
  } finally {
    lease.release();
  }
}

function start(factory: unknown, args: unknown, work: unknown, options: unknown): Promise<unknown> {
  const expected = 'the first argument must be a factory made by multiton()';
  const own = bindingOf(factory, 'withLease', expected);
  const { subject } = own.recipe;
  if (!Array.isArray(args) || typeof work !== 'function') {
    const message = 'write withLease(factory, [...arguments], (instance) => work).';
    throw createError('INVALID_ARGUMENT', subject, message);
  }
  const { signal, label } = leaseOptionsOf(subject, options);
  if (signal?.aborted) throw abortReason(signal);
  // A copy, since the pool trims the list and may keep it.
  const lease = leaseFrom(currentBinding(own), args.slice(), label);
  return (lease.outcome = runUnder(lease, work as Work, signal));
}

/**
 * Leases the instance for these arguments, awaits `work`, and releases the lease however that ends.
 * It always returns a promise, for a sync factory too.
 *
 * @example
 * const { rows } = await withLease(db, [tenant], (pool) => pool.query(sql), { signal });
 */
export function withLease<Args extends unknown[], Instance, Result>(
  factory: PooledFactory<Args, Instance>,
  args: NoInfer<Readonly<Args>>,
  work: (instance: Instance) => Result,
  options?: LeaseOptions,
): Promise<Awaited<Result>> {
  try {
    return start(factory, args, work, options) as Promise<Awaited<Result>>;
  } catch (error) {
    // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- a builder's or a signal's own
    return Promise.reject(error);
  }
}
