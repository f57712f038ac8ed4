import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { usageError } from './arguments.ts';

/** Also through links, and where the file system ignores letter case. */
function isSameFile(a: string, b: string): boolean {
  if (resolve(a) === resolve(b)) return true;
  if (!existsSync(a) || !existsSync(b)) return false;
  const [first, second] = [a, b].map((path) => statSync(path, { bigint: true }));
  return first.isFile() && first.dev === second.dev && first.ino === second.ino;
}

/** Refuses, before any work is done, an output that would replace one of `others` or that cannot be written. */
export function checkOutput(
  flag: string,
  path: string | undefined,
  others: readonly (string | undefined)[],
): void {
  if (path === undefined) return;
  const victim = others.find((other) => other !== undefined && isSameFile(path, other));
  if (victim !== undefined)
    throw usageError(
      `--${flag} would overwrite ${quote(victim)}, which this command also uses. Give another name.`,
    );
  const folder = dirname(resolve(path));
  try {
    accessSync(existsSync(path) ? path : folder, constants.W_OK);
  } catch (cause) {
    const fault = existsSync(folder)
      ? 'there is no permission'
      : `there is no folder ${quote(dirname(path))}`;
    throw new KindlingError(
      'FILE_ACCESS',
      `Cannot write ${quote(path)}: ${fault}. Give --${flag} another path.`,
      { cause },
    );
  }
}

/** `stem.extension`, or `stem-2.extension` and so on if that exists. */
export function unusedPath(stem: string, extension: string): string {
  let path = `${stem}.${extension}`;
  for (let suffix = 2; existsSync(path); suffix++) path = `${stem}-${suffix}.${extension}`;
  return path;
}
