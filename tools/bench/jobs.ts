import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DataFrame } from '@kindling-ml/frame';
import { write } from '@kindling-ml/io';
import { build } from 'rolldown';
import { WORKSPACE_ROOT } from '../build/workspace.ts';
import type { Job, Timing, Workload } from './workloads.ts';

/** One of this folder's timers as plain JavaScript, so that no TypeScript loader counts towards Kindling's memory. */
export async function bundleTimer(name: string): Promise<string> {
  const file = join(WORKSPACE_ROOT, 'node_modules', '.cache', 'bench', `${name}.mjs`);
  await build({
    input: join(import.meta.dirname, `${name}.ts`),
    external: [/^kindling-ml$/, /^@kindling-ml\//],
    platform: 'node',
    output: { file },
  });
  return file;
}

/** Runs a timer, and reads its lines of JSON. */
export function timings<Line = Timing>(command: string, args: string[], env?: NodeJS.ProcessEnv): Line[] {
  const output = execFileSync(command, args, { encoding: 'utf8', env, stdio: ['ignore', 'pipe', 'inherit'] });
  return output.split('\n').flatMap((line) => (line.startsWith('{') ? [JSON.parse(line) as Line] : []));
}

/** Writes the workload's files, and returns the job with the labels of its test rows and its training rows. */
export async function prepare(
  workload: Workload,
  folder: string,
  scale: number,
  testRows?: number,
): Promise<[Job, Float64Array, DataFrame]> {
  const rows = Math.max(Math.min(1000, workload.rows), Math.round(workload.rows * scale));
  const file = (name: string): string => join(folder, name);
  const train = file(workload.algorithm ? 'train.arrow' : 'train.csv');
  const data = workload.generate(rows + (testRows ?? Math.max(100, Math.round(rows / 10))), workload.width);
  await write(data.slice(0, rows), train);
  const job = {
    ...workload,
    rows,
    train,
    trainBytes: statSync(train).size,
    test: file('test.arrow'),
    predictions: file('predicted'),
  };
  if (!workload.algorithm) return [job, new Float64Array(), data];
  await write(data.slice(rows), job.test);
  return [job, data.slice(rows).column<Float64Array>('label'), data.slice(0, rows)];
}

/** Runs `work` with a folder for its files, which is then removed. */
export async function inScratchFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), 'kindling-bench-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
