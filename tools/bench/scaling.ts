// The modes that measure Kindling alone.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { WORKSPACE_ROOT } from '../build/workspace.ts';
import { bundleTimer, inScratchFolder, prepare, timings } from './jobs.ts';
import { measureLimits } from './limits.ts';
import { count, seconds, times } from './markdown.ts';
import type { Measured } from './measure-kindling.ts';
import { lossOf, matchesBest } from './quality.ts';
import { withWidth } from './shapes.ts';
import type { Metric, Workload } from './workloads.ts';

/** A table with a line for each workload that it suits. */
export interface Mode {
  readonly header: readonly string[];
  /** A sentence to go under the table. */
  readonly note?: () => Promise<string>;
  suits(workload: Workload): boolean;
  measure(workload: Workload, scale: number): Promise<string[]>;
}

const [SMALL_ROWS, SMALL_WIDTH, STARTS] = [150, 4, 9];

const trains = ({ algorithm }: Workload): boolean => algorithm !== undefined;
const megabytes = (bytes: number): string => count(Math.round(bytes / 1e6));

/** `agree` says whether files of predictions all have the loss of the first. The run fails if they do not. */
function measure<Name extends keyof Measured>(
  name: Name,
  cellsOf: (measured: Measured[Name], agree: (files: string[]) => string, rows: number) => string[],
): Mode['measure'] {
  return (workload, scale) =>
    inScratchFolder(async (folder) => {
      const [job, labels] = await prepare(workload, folder, scale);
      const script = await bundleTimer('measure-kindling');
      const [{ measured }] = timings<{ measured: Measured[Name] }>(process.execPath, [
        script,
        name,
        JSON.stringify(job),
      ]);
      const agree = (files: string[]): string => {
        const losses = files.map((file) => lossOf(workload.metric as Metric, labels, file));
        if (losses.every((loss) => matchesBest(workload, loss, losses[0]))) return 'yes';
        process.exitCode = 1;
        return `NO: ${losses.map((loss) => loss.toFixed(5)).join(', ')}`;
      };
      return cellsOf(measured, agree, job.rows);
    });
}

function smallProgram(workload: Workload): string {
  const small = withWidth(workload, Math.min(workload.width, SMALL_WIDTH));
  const rows = small.generate(SMALL_ROWS, small.width).toRows();
  // Ten rounds or trees, so that it is the start that is measured.
  const steps = small.params?.maxDepth ? { [small.params.numTrees ? 'numTrees' : 'maxIter']: 10 } : {};
  return `import { registry } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import '@kindling-ml/${small.family}/register';
let workers = 0;
process.on('worker', () => workers++);
process.on('exit', () => workers && console.log(workers));
const estimator = registry.create(${JSON.stringify(small.algorithm)}, ${JSON.stringify({ ...small.params, ...steps })});
await estimator.fit(DataFrame.fromRows(${JSON.stringify(rows)}), { onWarning() {} });`;
}

async function timeStart(workload: Workload): Promise<string[]> {
  const folder = join(WORKSPACE_ROOT, 'node_modules', '.cache', 'bench');
  mkdirSync(folder, { recursive: true });
  const programs = ['', smallProgram(workload)].map((code, i) => {
    const file = join(folder, `start-${i}.mjs`);
    writeFileSync(file, code);
    return { file, times: [] as number[], workers: 0 };
  });
  // A variable such as NODE_EXTRA_CA_CERTS slows every start, which would flatter the ratio.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('NODE_')));
  for (let repeat = 0; repeat < STARTS; repeat++) {
    for (const program of programs) {
      const start = performance.now();
      program.workers = Number(execFileSync(process.execPath, [program.file], { encoding: 'utf8', env }));
      program.times.push(performance.now() - start);
    }
  }
  const [empty, fitting] = programs.map((program) => program.times.sort((a, b) => a - b)[STARTS >> 1]);
  return [empty.toFixed(0), fitting.toFixed(0), times(fitting / empty), String(programs[1].workers)];
}

export const SCALING_MODES: Readonly<Record<string, Mode>> = {
  workers: {
    header: [
      '1 worker (s)',
      '2 (s)',
      '16 (s)',
      'gain of 2',
      'two fits at once',
      '16 over 2',
      'serial share',
      'same loss',
    ],
    suits: trains,
    async note() {
      const [one, two] = [await measureLimits(1), await measureLimits(2)];
      return `A second thread gave this machine ${times(two.bytes / one.bytes)} the bandwidth and ${times(two.operations / one.operations)} the arithmetic.`;
    },
    measure: measure('workers', ({ runs, pairSeconds, serialShare }, agree) => [
      ...runs.map((run) => seconds(run.seconds)),
      times(runs[0].seconds / runs[1].seconds),
      times((2 * runs[0].seconds) / pairSeconds),
      times(runs[2].seconds / runs[1].seconds),
      `${(100 * serialShare).toFixed(1)}%`,
      agree(runs.map((run) => run.predictions)),
    ]),
  },
  memory: {
    header: ['data (MB)', 'peak (MB)', 'over data', 'less idle Node', 'fits 1–100 (MB)', 'fits 101–200 (MB)'],
    suits: trains,
    measure: measure('memory', ({ idle, peak, bytes, early, late }) => [
      megabytes(bytes),
      megabytes(peak),
      times(peak / bytes),
      times((peak - idle) / bytes),
      megabytes(early),
      megabytes(late),
    ]),
  },
  large: {
    header: ['rows', 'data (MB)', 'fit (s)', 'time per row, over the part', 'peak over data', 'same loss'],
    suits: (workload) => trains(workload) && workload.params?.standardization !== false,
    measure: measure('large', (large, agree, rows) => [
      count(rows * large.copies),
      megabytes(large.bytes),
      seconds(large.seconds),
      times(large.seconds / large.copies / large.partSeconds),
      times(large.peak / large.bytes),
      agree(large.predictions),
    ]),
  },
  startup: {
    header: ['empty program (ms)', 'import and fit (ms)', 'ratio', 'workers'],
    suits: trains,
    measure: timeStart,
  },
};
