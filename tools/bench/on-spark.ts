// npm run bench:spark -- [logistic-dense] [gbt] [--scale 0.2]
// Times Kindling's Spark engine and MLlib on the same two executors, each with its rows already in memory.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { formatNumber } from '@kindling-ml/core';
import { formatTable } from '@kindling-ml/core/internal';
import { setup } from '../spark/environment.ts';
import { bundleTimer, prepare, timings } from './jobs.ts';
import { peerPython } from './python.ts';
import { lossOf, matchesBest } from './quality.ts';
import type { ClusterTiming } from './time-on-spark.ts';
import { WORKLOADS, type Workload } from './workloads.ts';

const MASTER = 'local-cluster[2,1,3072]';
const NAMES = ['logistic-dense', 'gbt'];

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: { scale: { type: 'string', default: '1' } },
});
const names = positionals.length > 0 ? positionals : NAMES;
if (!names.every((name) => NAMES.includes(name)) || !(Number(options.scale) > 0)) {
  console.error(`Usage: npm run bench:spark -- [${NAMES.join('] [')}] [--scale S]`);
  process.exit(2);
}

const python = (process.env.KINDLING_PYTHON = peerPython(true));
setup();
const timer = await bundleTimer('time-on-spark');

async function race(workload: Workload, folder: string): Promise<string[][]> {
  const [job, labels] = await prepare(workload, folder, Number(options.scale));
  // This leaves the Parquet files that both sides read.
  const [mllib] = timings(python, [
    join(import.meta.dirname, 'time_peers.py'),
    JSON.stringify(job),
    'spark',
    MASTER,
  ]);
  const [ours] = timings(process.execPath, [timer, JSON.stringify(job), MASTER]) as ClusterTiming[];
  const [theirLoss, ourLoss] = [mllib, ours].map(({ predictions = '' }) =>
    lossOf('logLoss', labels, predictions),
  );
  if (!matchesBest(workload, ourLoss, theirLoss)) process.exitCode = 1;
  const short = (value: number): string => formatNumber(value, 3);
  return [
    ['rows', String(job.rows)],
    ['fit, MLlib and Kindling (s)', `${short(mllib.fitSeconds)}, ${short(ours.fitSeconds)}`],
    ['ratio', short(mllib.fitSeconds / ours.fitSeconds)],
    ['log loss, MLlib and Kindling', `${theirLoss.toFixed(5)}, ${ourLoss.toFixed(5)}`],
    ['reading and loading (s)', short(ours.loadSeconds)],
    ['an empty round (ms)', short(1000 * ours.roundSeconds)],
    ['rounds', String(ours.rounds)],
    ['bytes sent and received', `${ours.bytesSent}, ${ours.bytesReceived}`],
    ['peak MB, at a tenth and at all rows', ours.peakBytes.map((bytes) => short(bytes / 1e6)).join(', ')],
  ];
}

for (const workload of WORKLOADS.filter(({ name }) => names.includes(name))) {
  const folder = mkdtempSync(join(tmpdir(), 'kindling-bench-'));
  try {
    console.log(`${formatTable([workload.name, ''], await race(workload, folder))}\n`);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
