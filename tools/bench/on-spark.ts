// npm run bench:spark -- [logistic-dense] [gbt] [memory] [--scale 0.2] [--trees 20]
// Times Kindling's Spark engine and MLlib on one standalone cluster, each with its rows already in memory.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { formatNumber } from '@kindling-ml/core';
import { formatTable } from '@kindling-ml/core/internal';
import { startStandalone } from '../spark/standalone.ts';
import { bundleTimer, prepare, timings } from './jobs.ts';
import { peerPython } from './python.ts';
import { lossOf, matchesBest } from './quality.ts';
import type { ClusterTiming } from './time-on-spark.ts';
import type { Weighing } from './weigh-on-spark.ts';
import { WORKLOADS, asInSpark, type Workload } from './workloads.ts';

const NAMES = ['logistic-dense', 'gbt', 'memory'];
const PARTITIONS = 2;
const WEIGHED_ROWS = 3_000_000;
/** How much a driver's process may grow with ten times the rows, and still count as flat. */
const MOST_GROWTH = 1.2;

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: { scale: { type: 'string', default: '1' }, trees: { type: 'string', default: '100' } },
});
const names = positionals.length > 0 ? positionals : NAMES;
const [scale, trees] = [Number(options.scale), Number(options.trees)];
if (!names.every((name) => NAMES.includes(name)) || !(scale > 0 && Number.isInteger(trees) && trees > 0)) {
  console.error(`Usage: npm run bench:spark -- [${NAMES.join('] [')}] [--scale S] [--trees N]`);
  process.exit(2);
}

const python = peerPython(true);
const { master, stop } = await startStandalone(python, {
  'spark.executor.memory': '3g',
  // A file is then read in equal halves, so that MLlib's two cores have equal work.
  'spark.sql.files.maxPartitionBytes': '64g',
});
const short = (value: number): string => formatNumber(value, 3);

function withFewerTrees(workload: Workload): Workload {
  const { params } = workload;
  return params?.boostingMethod ? { ...workload, params: { ...params, maxIter: trees } } : workload;
}

async function race(name: string, folder: string): Promise<string[][]> {
  const workload = asInSpark(withFewerTrees(WORKLOADS.find((each) => each.name === name) as Workload));
  const [job, labels] = await prepare(workload, folder, scale);
  // This leaves the Parquet files that both sides read.
  const peers = join(import.meta.dirname, 'time_peers.py');
  const [mllib] = timings(python, [peers, JSON.stringify(job), 'spark', master]);
  const timer = await bundleTimer('time-on-spark');
  const [ours] = timings(process.execPath, [timer, JSON.stringify(job), master]) as ClusterTiming[];
  const [theirLoss, ourLoss] = [mllib, ours].map(({ predictions = '' }) =>
    lossOf('logLoss', labels, predictions),
  );
  if (!matchesBest(workload, ourLoss, theirLoss)) process.exitCode = 1;
  const each = (bytes: number): string => String(Math.round(bytes / ours.rounds / PARTITIONS));
  return [
    [`${name}, ${job.rows} rows`, 'MLlib', 'Kindling'],
    ['fit (s)', short(mllib.fitSeconds), short(ours.fitSeconds)],
    ['ratio', '', short(mllib.fitSeconds / ours.fitSeconds)],
    ['held-out log loss', theirLoss.toFixed(5), ourLoss.toFixed(5)],
    ['reading and loading (s)', '', short(ours.loadSeconds)],
    ['an empty round (ms)', '', short(1000 * ours.roundSeconds)],
    ['rounds', '', String(ours.rounds)],
    ['bytes to a partition in a round', '', each(ours.bytesSent)],
    ['bytes from a partition in a round', '', each(ours.bytesReceived)],
  ];
}

/** Each size has an application of its own, because a JVM grows with its age. */
async function weigh(folder: string): Promise<string[][]> {
  const program = await bundleTimer('weigh-on-spark');
  const sizes = [0.1, 1].map((share) => String(Math.round(share * scale * WEIGHED_ROWS)));
  const weighings = sizes.map(
    (rows) => timings(process.execPath, [program, master, rows, join(folder, rows)])[0] as object as Weighing,
  );
  const [few, many] = weighings;
  if (!(['node', 'jvm', 'python'] as const).every((key) => many[key] < MOST_GROWTH * few[key]))
    process.exitCode = 1;
  const keys = Object.keys(few) as (keyof Weighing)[];
  return [
    ['MB', ...sizes.map((rows) => `${rows} rows`)],
    ...keys.map((key) => [key, ...weighings.map((weighing) => short(weighing[key] / 1e6))]),
  ];
}

const scratch = mkdtempSync(join(tmpdir(), 'kindling-bench-'));
try {
  for (const name of names) {
    const [header, ...rows] = await (name === 'memory' ? weigh(scratch) : race(name, scratch));
    console.log(`${formatTable(header, rows)}\n`);
  }
} finally {
  await stop();
  rmSync(scratch, { recursive: true });
}
