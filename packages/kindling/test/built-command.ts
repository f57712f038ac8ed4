// The built command, run as a user runs it, in a folder of the test file's own.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

export const BIN = join(import.meta.dirname, '../bin/kindling.js');
export const cwd = mkdtempSync(join(tmpdir(), 'kindling-'));
afterAll(() => rmSync(cwd, { recursive: true }));

export const kindling = (...args) => spawnSync(process.execPath, [BIN, ...args], { cwd, encoding: 'utf8' });
