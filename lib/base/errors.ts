/** What follows `ERR_MULTITON_` in the `code` of an error. Released codes never change. */
export type ErrorCode =
  | 'INVALID_ARGUMENT'
  | 'INVALID_OPTION'
  | 'SUBCLASSED'
  | 'CYCLE'
  | 'LIMIT'
  | 'NOT_JSON'
  | 'CIRCULAR_BUILD'
  | 'INVALID_INSTANCE'
  | 'COPY_FORBIDDEN'
  | 'NOT_DISPOSABLE'
  | 'DISPOSE_FAILED'
  | 'NO_BUILD'
  | 'BUILD_TIMEOUT'
  | 'FULL'
  | 'CLOSED'
  | 'CLOSE_TIMEOUT'
  | 'NOT_SERIALIZABLE'
  | 'BAD_JSON'
  | 'BAD_DUMP'
  | 'UNKNOWN_NAME'
  | 'NEWER_VERSION'
  | 'ASYNC_BUILDER'
  | 'SCOPE_ENDED'
  | 'LEAK'
  | 'NO_WEAK_REF'
  | 'NO_ASYNC_CONTEXT'
  | 'NO_RUNNER';

function withCode<Failure extends Error>(code: ErrorCode, error: Failure): Failure {
  return Object.assign(error, { code: `ERR_MULTITON_${code}` });
}

/**
 * Makes the error for a refused call. `subject` says who refuses, such as `multiton(Pool)`.
 * Arguments hold passwords, so `message` must never contain the value of one.
 */
export function createError(
  code: ErrorCode,
  subject: string,
  message: string,
  Type: new (message: string) => Error = TypeError,
): Error {
  return withCode(code, new Type(`${subject}: ${message}`));
}

/** Throws the failures of disposals, if there are any, as one error. */
export function throwFailures(subject: string, failures: unknown[]): void {
  if (failures.length > 0) {
    const message = `${subject}: ${failures.length} disposal(s) failed. See this error's errors.`;
    throw withCode('DISPOSE_FAILED', new AggregateError(failures, message));
  }
}

/** How messages name a factory: by the first of these that can serve as a name. */
export function subjectOf(...names: unknown[]): string {
  const name = names.find((it): it is string => typeof it === 'string' && it !== '');
  return `multiton(${name ?? 'anonymous'})`;
}
