// Kindling beside other JavaScript libraries, at sizes that those can finish.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { WORKSPACE_ROOT } from '../build/workspace.ts';
import { bundleTimer, inScratchFolder, prepare, timings } from './jobs.ts';
import { count, seconds, times } from './markdown.ts';
import { lossOf } from './quality.ts';
import type { Mode } from './scaling.ts';
import type { Metric } from './workloads.ts';

const LIBRARIES = {
  'ml-random-forest': '2.1.0',
  'ml-logistic-regression': '2.0.0',
  '@tensorflow/tfjs': '4.22.0',
  '@tensorflow/tfjs-backend-wasm': '4.22.0',
};
const ROWS: Readonly<Record<string, number>> = {
  'logistic-dense': 10_000,
  'random-forest': 1000,
  mlp: 10_000,
};
/** Small tables need more than their tenth for a steady loss. */
const TEST_ROWS = 5000;

function installedLibraries(): string {
  const folder = join(WORKSPACE_ROOT, '.peers', 'javascript');
  if (Object.keys(LIBRARIES).every((name) => existsSync(join(folder, 'node_modules', name)))) return folder;
  console.error(`Installing ${Object.keys(LIBRARIES).join(', ')} into ${folder}`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, dependencies: LIBRARIES }));
  execFileSync('npm', ['install', '--prefix', folder, '--ignore-scripts', '--no-audit', '--no-fund'], {
    stdio: ['ignore', 2, 2],
  });
  return folder;
}

export const JAVASCRIPT_MODE: Mode = {
  header: ['rows', 'library', 'its fit (s)', 'our fit (s)', 'fit', 'its error rate', 'ours'],
  suits: ({ name }) => name in ROWS,
  measure: (workload, scale) =>
    inScratchFolder(async (folder) => {
      const metric: Metric = 'errorRate';
      const [job, labels] = await prepare(
        { ...workload, metric, rows: ROWS[workload.name] },
        folder,
        scale,
        TEST_ROWS,
      );
      const [theirs] = timings(process.execPath, [
        await bundleTimer('time-javascript'),
        JSON.stringify(job),
        installedLibraries(),
      ]);
      const [ours] = timings(process.execPath, [await bundleTimer('time-kindling'), JSON.stringify(job)]);
      return [
        count(job.rows),
        theirs.contender,
        seconds(theirs.fitSeconds),
        seconds(ours.fitSeconds),
        times(theirs.fitSeconds / ours.fitSeconds),
        ...[theirs, ours].map(({ predictions = '' }) => lossOf(metric, labels, predictions).toFixed(3)),
      ];
    }),
};
