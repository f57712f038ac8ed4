import type * as FileSystem from 'node:fs/promises';
import { KindlingError } from '@kindling-ml/core';
import { printable, quote } from '@kindling-ml/core/internal';

/** Found when it is needed, so that kindling-ml bundles for a browser. */
export function fileSystem(): typeof FileSystem {
  const fs = globalThis.process?.getBuiltinModule?.('node:fs/promises');
  if (fs) return fs;
  throw new KindlingError(
    'UNSUPPORTED',
    "Spark's models are folders, which need Node. Here, use modelFromJSON.",
  );
}

export function join(...parts: string[]): string {
  return process.getBuiltinModule('node:path').join(...parts);
}

/** A path or `file:` URL as a path. */
export function folderPath(location: string | URL): string {
  fileSystem();
  if ((typeof location !== 'string' && !(location instanceof URL)) || location === '')
    throw new KindlingError('INVALID_ARGUMENT', `Expected a folder's path, but got ${quote(location)}.`);
  const text = String(location);
  if (text.startsWith('file:/')) return process.getBuiltinModule('node:url').fileURLToPath(text);
  if (!/^[a-z][a-z\d]+:\//.test(text)) return text;
  throw new KindlingError(
    'INVALID_ARGUMENT',
    `${quote(text)} is not on this machine. Use a local folder, and copy it with the store's own tool, such as "hdfs dfs".`,
  );
}

export function accessError(action: 'read' | 'write', path: string, cause: unknown): KindlingError {
  if (cause instanceof KindlingError) return cause;
  const { code, message } = cause as NodeJS.ErrnoException;
  const absent =
    action === 'read' ? 'there is no such folder' : 'the folder that should hold it does not exist';
  const reason = code === 'ENOENT' ? absent : message.replace(/^\w+: |, \w+ '.*$/gs, '');
  return new KindlingError('FILE_ACCESS', printable(`Cannot ${action} ${path}: ${reason}.`), { cause });
}
