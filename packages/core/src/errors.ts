/** Codes that Kindling's own packages raise. A plugin may add others. */
export type ErrorCode =
  | 'UNKNOWN_ALGORITHM'
  | 'INVALID_PLUGIN'
  | 'UNKNOWN_PARAM'
  | 'INVALID_PARAM'
  | 'INVALID_ARGUMENT'
  | 'MISSING_COLUMN'
  | 'COLUMN_EXISTS'
  | 'COLUMN_TYPE'
  | 'INVALID_VALUE'
  | 'INVALID_FEATURE'
  | 'INVALID_LABEL'
  | 'INVALID_WEIGHT'
  | 'VECTOR_LENGTH'
  | 'NO_ROWS'
  | 'TOO_LARGE'
  | 'FIT_FAILED'
  | 'CANCELLED'
  | 'WORKER_FAILED'
  | 'UNSUPPORTED'
  | 'FILE_ACCESS'
  | 'INVALID_FILE'
  | 'INVALID_MODEL'
  | (string & {});

/** Every error that Kindling raises on purpose. `code` is stable; the message is for people. */
export class KindlingError extends Error {
  override readonly name: string = 'KindlingError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Stops a fit whose signal has fired. */
export function throwIfCancelled(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw cancellation(signal);
}

/** The error with which a cancelled fit rejects. */
export function cancellation(signal: AbortSignal): KindlingError {
  return new KindlingError('CANCELLED', 'The work was cancelled through its signal.', {
    cause: signal.reason,
  });
}
