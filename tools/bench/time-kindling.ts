// Times Kindling on one job, in a process of its own so that its peak memory means something.
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { read, registry, type DataFrame, type Estimator, type PredictionModel } from 'kindling-ml';
import type { Job, Timing } from './workloads.ts';

const REPEATS = 3;
const SINGLE_ROWS = 2000;

/** The best time of a few, each on input that no earlier run has touched. */
async function fastest<Input, Result>(
  prepare: () => Promise<Input>,
  run: (input: Input) => Result | Promise<Result>,
): Promise<[number, Result]> {
  let best: [number, Result] | undefined;
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    const input = await prepare();
    const start = performance.now();
    const result = await run(input);
    const seconds = (performance.now() - start) / 1000;
    if (!best || seconds < best[0]) best = [seconds, result];
  }
  return best as [number, Result];
}

/** On Linux, `maxRSS` starts from the parent's, and only the kernel's own figure is this process's alone. */
function peakBytes(): number {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

function predictionsOf(scored: DataFrame, job: Job): Float64Array {
  if (job.metric !== 'logLoss') return scored.column<Float64Array>('prediction');
  return Float64Array.from(scored.select('probability').toRows(), (row) => row.probability.get(1));
}

async function timeFit(job: Job, algorithm: string): Promise<Omit<Timing, 'contender'>> {
  const estimator = registry.create(algorithm, job.params) as Estimator;
  let memory: number | undefined;
  const [fitSeconds, model] = await fastest(
    () => read(job.train),
    async (data) => {
      const fitted = await estimator.fit(data, { onWarning: () => undefined });
      memory ??= peakBytes() / statSync(job.train).size;
      return fitted as PredictionModel;
    },
  );
  const [scoreSeconds, scored] = await fastest(
    () => read(job.test),
    (data) => model.transform(data),
  );
  const [rowsSeconds] = await fastest(
    async () => scored.slice(0, SINGLE_ROWS).toRows(),
    (rows) => rows.map((row) => model.predict(row.features)),
  );
  const predictions = `${job.predictions}.kindling`;
  writeFileSync(predictions, predictionsOf(scored, job));
  return {
    fitSeconds,
    scoreSeconds,
    rowSeconds: rowsSeconds / Math.min(SINGLE_ROWS, scored.numRows),
    memory,
    predictions,
  };
}

const job: Job = JSON.parse(process.argv[2]);
const timing = job.algorithm
  ? await timeFit(job, job.algorithm)
  : { fitSeconds: (await fastest(async () => job.train, read))[0] };
console.log(JSON.stringify({ contender: 'Kindling', ...timing }));
