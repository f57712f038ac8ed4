import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type * as FileSystem from 'node:fs';

/** Node's file system, found when it is needed so that the package bundles for a browser. */
export function fileSystem(): typeof FileSystem {
  const fs = globalThis.process?.getBuiltinModule?.('node:fs');
  if (fs) return fs;
  throw new KindlingError('UNSUPPORTED', 'Paths need Node. Here, give bytes, a Blob or a stream.');
}

export function isPath(value: unknown): value is string | URL {
  return typeof value === 'string' || value instanceof URL;
}

/** A path or `file:` URL as a path. */
export function toPath(location: string | URL): string {
  if (!isPath(location) || location === '')
    throw new KindlingError('INVALID_ARGUMENT', `Expected a file's path, but got ${quote(location)}.`);
  fileSystem();
  const text = String(location);
  if (text.startsWith('file://')) return process.getBuiltinModule('node:url').fileURLToPath(text);
  if (location instanceof URL || /^[a-z][a-z\d]+:\/\//.test(text)) {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      `${quote(text)} is not a file, and Kindling makes no requests. To read it, fetch it and give the response's body.`,
    );
  }
  if (text.includes('\n')) {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      `A string is taken as a path, but ${quote(text)} has several lines. To read text, give new Blob([text]).`,
    );
  }
  return text;
}

/** A file's extension in small letters, without the dot or a final `.gz`. */
export function extensionOf(name: string | undefined): string {
  return /\.(\w+)$/.exec((name ?? '').toLowerCase().replace(/\.gz$/, ''))?.[1] ?? '';
}
