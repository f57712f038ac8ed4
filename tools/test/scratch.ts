import { spawnSync } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

/** A folder outside the workspace, removed when the file's tests end. */
export function scratchFolder(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'kindling-')));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The environment of a user's shell: without what npm and vitest add for their own children. */
export const USER_ENVIRONMENT: NodeJS.ProcessEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cache))|VITEST|NODE_ENV|FORCE_COLOR|NX_TASK)/.test(name),
  ),
);

/** Runs a program that must succeed and end by itself, and returns what it printed. */
export function run(cwd: string, command: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    cwd,
    env: { ...USER_ENVIRONMENT, NX_DAEMON: 'false' },
    encoding: 'utf8',
    timeout: 110_000,
  });
  if (status !== 0)
    throw new Error(
      `${command} ${args.join(' ')} failed (${error?.message ?? status}):\n${stdout}\n${stderr}`,
    );
  return stdout;
}
