// npm run bench -- [workload…] [--scale 0.1] [--spark]
// Times Kindling and its peers on the same files in one run. docs/benchmarks.md has the method.
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { formatNumber } from '@kindling-ml/core';
import { formatTable } from '@kindling-ml/core/internal';
import { bundleTimer, prepare, timings } from './jobs.ts';
import { peerEnvironment, peerPython } from './python.ts';
import { lossOf, matchesBest } from './quality.ts';
import { WORKLOADS, type Timing, type Workload } from './workloads.ts';

const HEADER = [
  'workload',
  'fastest equal peer',
  'its fit (s)',
  'Kindling (s)',
  'ratio',
  'its loss',
  'our loss',
  'scoring',
  'one row',
  'memory',
];
const TIMER = await bundleTimer('time-kindling');

const { values: options, positionals: names } = parseArgs({
  allowPositionals: true,
  options: { scale: { type: 'string', default: '1' }, spark: { type: 'boolean', default: false } },
});

async function race(workload: Workload, python: string, folder: string): Promise<string[]> {
  const [job, labels] = await prepare(workload, folder, Number(options.scale));
  const peerArguments = [
    join(import.meta.dirname, 'time_peers.py'),
    JSON.stringify(job),
    ...(options.spark ? ['spark'] : []),
  ];
  const rated = (timing: Timing): Timing & { loss: number } => ({
    ...timing,
    loss: workload.metric && timing.predictions ? lossOf(workload.metric, labels, timing.predictions) : 0,
  });
  const peers = timings(python, peerArguments, peerEnvironment(python)).map(rated);
  const [ours] = timings(process.execPath, [TIMER, JSON.stringify(job)]).map(rated);
  // A peer that stops early is fast for nothing, so only those that match the best are raced.
  const best = Math.min(...peers.map((peer) => peer.loss));
  const rival = peers
    .filter((peer) => matchesBest(workload, peer.loss, best))
    .sort((a, b) => a.fitSeconds - b.fitSeconds)
    .at(0);
  const times = (ratio: number): string =>
    Number.isFinite(ratio) ? `${formatNumber(ratio, ratio < 10 ? 2 : 3)}x` : '';
  const againstAll = (key: 'scoreSeconds' | 'rowSeconds'): string =>
    times(Math.min(...peers.map((peer) => peer[key] ?? NaN)) / (ours[key] ?? NaN));
  const loss = (value: number | undefined): string =>
    workload.metric && value !== undefined ? value.toFixed(5) : '';
  const isWorse = rival !== undefined && !matchesBest(workload, ours.loss, rival.loss);
  if (isWorse) process.exitCode = 1;
  return [
    workload.name,
    rival?.contender ?? 'none: try --spark',
    rival?.fitSeconds.toFixed(3) ?? '',
    ours.fitSeconds.toFixed(3),
    times((rival?.fitSeconds ?? NaN) / ours.fitSeconds),
    loss(rival?.loss),
    loss(ours.loss) + (isWorse ? ' WORSE' : ''),
    againstAll('scoreSeconds'),
    againstAll('rowSeconds'),
    times(ours.memory ?? NaN),
  ];
}

const unknown = names.filter((name) => !WORKLOADS.some((workload) => workload.name === name));
if (unknown.length > 0 || !(Number(options.scale) > 0)) {
  console.error(
    `Usage: npm run bench -- [workload…] [--scale S] [--spark]\nWorkloads: ${WORKLOADS.map(({ name }) => name).join(' ')}`,
  );
  process.exit(2);
}

const python = peerPython(options.spark);
const lines: string[][] = [];
for (const workload of WORKLOADS.filter(({ name }) => names.length === 0 || names.includes(name))) {
  console.error(`${workload.name}…`);
  const folder = mkdtempSync(join(tmpdir(), 'kindling-bench-'));
  try {
    lines.push(await race(workload, python, folder));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
console.log(
  `\n${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}, scale ${options.scale}\n`,
);
console.log(formatTable(HEADER, lines, [2, 3, 4, 5, 6, 7, 8, 9]));
console.log(
  "\nratio, scoring, one row: the peer's time over Kindling's. memory: the process's peak over the data's bytes.",
);
