// Times Kindling on one job, in a process of its own so that its peak memory means something.
import { statSync, writeFileSync } from 'node:fs';
import { vectorsOf } from '@kindling-ml/core';
import {
  read,
  registry,
  type DataFrame,
  type DenseVector,
  type Estimator,
  type PredictionModel,
} from 'kindling-ml';
import { peakBytes } from './peak-bytes.ts';
import type { Job, Timing } from './workloads.ts';

const REPEATS = 3;
const SCORING_REPEATS = 10;
const SINGLE_ROWS = 2000;
const PATIENCE_SECONDS = 5;

/** The best time of a few, or of one if that is slow, without the time to prepare each one's input. */
async function fastest<Input, Result>(
  prepare: () => Promise<Input>,
  run: (input: Input) => Result | Promise<Result>,
  repeats: number = REPEATS,
): Promise<[number, Result]> {
  let best: [number, Result] | undefined;
  for (let repeat = 0, spent = 0; repeat < repeats && spent < PATIENCE_SECONDS; repeat++) {
    const input = await prepare();
    const start = performance.now();
    const result = await run(input);
    const seconds = (performance.now() - start) / 1000;
    spent += seconds;
    if (!best || seconds < best[0]) best = [seconds, result];
  }
  return best as [number, Result];
}

function predictionsOf(scored: DataFrame, job: Job): Float64Array {
  if (job.metric !== 'logLoss') return scored.column<Float64Array>('prediction');
  return Float64Array.from(scored.select('probability').toRows(), (row) => row.probability.get(1));
}

async function timeFit(job: Job, algorithm: string): Promise<Omit<Timing, 'contender'>> {
  const estimator = registry.create(algorithm, job.params) as Estimator;
  let memory: number | undefined;
  let iterations = 0;
  const [fitSeconds, model] = await fastest(
    () => read(job.train),
    async (data) => {
      const fitted = await estimator.fit(data, {
        onWarning: () => undefined,
        onProgress: (progress) => (iterations = progress.iteration),
      });
      memory ??= peakBytes() / statSync(job.train).size;
      return fitted as PredictionModel;
    },
  );
  // As a peer does, it scores the same rows each time, and reads the one output that the loss needs.
  const test = await read(job.test);
  const [scoreSeconds, scored] = await fastest(
    async () => test,
    (data) => {
      const output = model.transform(data);
      vectorsOf(output.table, job.metric === 'logLoss' ? 'probability' : 'prediction').values.at(0);
      return output;
    },
    SCORING_REPEATS,
  );
  const [rowsSeconds] = await fastest(
    async () => scored.slice(0, SINGLE_ROWS).toRows(),
    (rows) => rows.map((row) => model.predict(row.features)),
    SCORING_REPEATS,
  );
  const predictions = `${job.predictions}.kindling`;
  writeFileSync(predictions, predictionsOf(scored, job));
  const hasOneMargin = 'coefficients' in model && !('numClasses' in model && Number(model.numClasses) > 2);
  const coefficients = hasOneMargin ? `${predictions}.coefficients` : undefined;
  if (coefficients) {
    const linear = model as unknown as { coefficients: DenseVector; intercept: number };
    writeFileSync(coefficients, Float64Array.from([...linear.coefficients, linear.intercept]));
  }
  return {
    coefficients,
    iterations,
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
