import { KindlingError } from '@kindling-ml/core';
import { printable } from '@kindling-ml/core/internal';

const REASONS: Readonly<Record<string, string>> = {
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of its path is not a folder',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the system allows no file so large',
  EROFS: 'the disk is read-only',
  EPIPE: 'its reader has closed it',
};

export function invalidFile(message: string, cause?: unknown): KindlingError {
  return new KindlingError('INVALID_FILE', message, cause === undefined ? undefined : { cause });
}

/** What a format's library threw, as an error of ours. */
export function damaged(format: string, cause: unknown): KindlingError {
  if (cause instanceof KindlingError) return cause;
  if ((cause as { code?: unknown } | undefined)?.code === 'ERR_STRING_TOO_LONG')
    return new KindlingError(
      'TOO_LARGE',
      `The ${format} data has a text of over 512 MiB. Leave its column out with the columns option.`,
      { cause },
    );
  const detail = printable(String((cause as Error)?.message ?? cause).slice(0, 200));
  return invalidFile(
    `The ${format} data is damaged or cut short (${detail}). Copy or export it again.`,
    cause,
  );
}

/** What the system or a stream threw. The original, with its `code`, is the `cause`. */
export function accessError(action: 'read' | 'write', name: string, cause: unknown): KindlingError {
  if (cause instanceof KindlingError) return cause;
  const { code = '', message = String(cause) } = (cause ?? {}) as { code?: string; message?: string };
  const absent = action === 'read' ? 'there is no such file' : 'its folder does not exist';
  const reason = code === 'ENOENT' ? absent : (REASONS[code] ?? message);
  return new KindlingError('FILE_ACCESS', printable(`Cannot ${action} ${name}: ${reason}.`), { cause });
}

/** The error with the file's name in front. */
export function inFile(name: string | undefined, error: unknown): unknown {
  if (name === undefined || !(error instanceof KindlingError) || error.code === 'FILE_ACCESS') return error;
  return new KindlingError(error.code, `${printable(name)}: ${error.message}`, { cause: error.cause });
}
