import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';

/** Each live process, with its parent. */
function processes(): Map<number, number> {
  const lines = String(execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat=']))
    .trim()
    .split('\n');
  const rows = lines.map((line) => line.trim().split(/\s+/)).filter(([, , state]) => !state.startsWith('Z'));
  return new Map(rows.map(([pid, parent]) => [Number(pid), Number(parent)]));
}

export function descendantsOf(pid: number, all = processes()): number[] {
  return [...all].flatMap(([child, parent]) => (parent === pid ? [child, ...descendantsOf(child, all)] : []));
}

export async function expectToEnd(pids: number[]) {
  const alive = () => [...processes().keys()].filter((pid) => pids.includes(pid));
  await expect.poll(alive, { timeout: 60_000, interval: 200 }).toEqual([]);
}
