// Measures how Kindling scales on one job, in a process of its own. It prints one line of JSON.
import { statSync, writeFileSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { vectorsOf, type Column } from '@kindling-ml/core';
import { allocate, takeRows } from '@kindling-ml/core/internal';
import {
  DataFrame,
  read,
  registry,
  threads,
  type Engine,
  type Estimator,
  type GBTRegressionModel,
  type Model,
} from 'kindling-ml';
import { peakBytes } from './peak-bytes.ts';
import type { Job } from './workloads.ts';

const [WORKER_COUNTS, REPEATS] = [[1, 2, 16], 5];
const [FITS, ROWS_PER_FIT, STEPS_PER_FIT] = [200, 20_000, 3];
const LARGE_BYTES = 6e9;
const [EXPLAINING_REPEATS, SINGLE_ROWS] = [3, 50];

const job: Job = JSON.parse(process.argv[3]);
const estimator = registry.create(job.algorithm ?? '', job.params) as Estimator;

async function timedFit(data: DataFrame, engine?: Engine): Promise<[seconds: number, model: Model]> {
  const start = performance.now();
  const model = await estimator.fit(data, { engine, onWarning: () => undefined });
  return [(performance.now() - start) / 1000, model];
}

function bestSeconds(run: () => unknown): number {
  const timeOnce = (): number => {
    const start = performance.now();
    run();
    return (performance.now() - start) / 1000;
  };
  return Math.min(...Array.from({ length: EXPLAINING_REPEATS }, timeOnce));
}

/** Writes a model's predictions for the test rows, and returns the file's name. */
async function savePredictions(model: Model, suffix: string | number): Promise<string> {
  const { table } = model.transform(await read(job.test));
  const { values, size } = vectorsOf(table, job.metric === 'logLoss' ? 'probability' : 'prediction');
  const file = `${job.predictions}.${suffix}`;
  writeFileSync(
    file,
    values.filter((_, at) => at % size === size - 1),
  );
  return file;
}

/** Call it first: time counts as busy while other workers keep this thread off a core, or it collects their results. */
async function serialShareOf(data: DataFrame): Promise<number> {
  const shares: number[] = [];
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    const before = performance.eventLoopUtilization();
    await timedFit(data, threads({ workers: 1 }));
    shares.push(performance.eventLoopUtilization(before).utilization);
  }
  return shares.sort((a, b) => a - b)[REPEATS >> 1];
}

/** The rows repeated `copies` times. */
function repeated(data: DataFrame, copies: number): DataFrame {
  const columns = Array.from(data.table.columns, ([name, column]): [string, Column] => {
    const { values: part } = vectorsOf(data.table, name);
    const values = allocate(Float64Array, copies * part.length);
    for (let at = 0; at < values.length; at += part.length) values.set(part, at);
    return [name, { ...column, values } as Column];
  });
  return DataFrame.fromColumns(Object.fromEntries(columns));
}

export interface Measured {
  readonly workers: {
    /** For 1, 2 and 16 workers. */
    readonly runs: { seconds: number; predictions: string }[];
    /** For two fits at once, with one worker each. */
    readonly pairSeconds: number;
    /** The part of a one-worker fit in which the calling thread was busy. */
    readonly serialShare: number;
  };
  /** `gap` is the furthest that a row's SHAP values are from adding up to its raw prediction. */
  readonly explain: Record<'leaves' | 'batchSeconds' | 'rowSeconds' | 'gap', number>;
  /** Resident bytes, and the data's. */
  readonly memory: Record<'idle' | 'peak' | 'bytes' | 'early' | 'late', number>;
  readonly large: Record<'copies' | 'bytes' | 'partSeconds' | 'seconds' | 'peak', number> & {
    predictions: string[];
  };
}

const MEASURES: { [Name in keyof Measured]: () => Promise<Measured[Name]> } = {
  async workers() {
    const data = await read(job.train);
    const runs = WORKER_COUNTS.map(() => ({ seconds: Infinity, predictions: '' }));
    const serialShare = await serialShareOf(data);
    let pairSeconds = Infinity;
    // The counts take turns, so that a drift in the machine's speed falls on all alike.
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      for (const [i, workers] of WORKER_COUNTS.entries()) {
        const [seconds, model] = await timedFit(data, threads({ workers }));
        if (seconds < runs[i].seconds)
          runs[i] = { seconds, predictions: await savePredictions(model, workers) };
      }
      const pair = await Promise.all([1, 1].map((workers) => timedFit(data, threads({ workers }))));
      pairSeconds = Math.min(pairSeconds, Math.max(...pair.map(([seconds]) => seconds)));
    }
    return { runs, pairSeconds, serialShare };
  },

  async explain() {
    const model = (await timedFit(await read(job.train)))[1] as GBTRegressionModel;
    const explainer = model.copy({ contributionsCol: 'why' });
    const test = await read(job.test);
    const singles = test.slice(0, SINGLE_ROWS).toRows();
    const batchSeconds = bestSeconds(() => explainer.transform(test));
    const rowSeconds =
      bestSeconds(() => singles.map(({ features }) => model.predictContributions(features))) / SINGLE_ROWS;
    const { table } = explainer.transform(test);
    const { values } = vectorsOf(table, 'why');
    const raw = vectorsOf(table, table.columns.has('rawPrediction') ? 'rawPrediction' : 'prediction').values;
    const run = values.length / raw.length;
    const gaps = raw.map((score, i) =>
      Math.abs(values.subarray(i * run, (i + 1) * run).reduce((a, b) => a - b, score)),
    );
    return {
      leaves: (model.numNodes + model.trees.length) / 2,
      batchSeconds,
      rowSeconds,
      gap: Math.max(...gaps),
    };
  },

  async memory() {
    const idle = process.memoryUsage.rss();
    const data = await read(job.train);
    await timedFit(data);
    const peak = peakBytes();
    const steps = ['maxIter', 'numTrees'].filter((name) => name in estimator.params);
    const brief = estimator.copy(Object.fromEntries(steps.map((name) => [name, STEPS_PER_FIT])));
    const rows = [...Array(Math.min(ROWS_PER_FIT, data.numRows)).keys()];
    const resident: number[] = [];
    // Garbage waits for a collection, so the peaks of the first and the last hundred fits are compared.
    for (let fit = 0; fit < FITS; fit++) {
      await brief.fit(new DataFrame(takeRows(data.table, rows)), {
        engine: threads(),
        onWarning: () => undefined,
      });
      resident.push(process.memoryUsage.rss());
    }
    const [early, late] = [resident.slice(0, FITS / 2), resident.slice(FITS / 2)].map((half) =>
      Math.max(...half),
    );
    return { idle, peak, bytes: statSync(job.train).size, early, late };
  },

  async large() {
    const part = await read(job.train);
    const [partSeconds, partModel] = await timedFit(part);
    const copies = Math.ceil(LARGE_BYTES / statSync(job.train).size);
    const [seconds, model] = await timedFit(repeated(part, copies));
    const predictions = [await savePredictions(partModel, 'part'), await savePredictions(model, 'whole')];
    return {
      copies,
      bytes: copies * statSync(job.train).size,
      partSeconds,
      seconds,
      peak: peakBytes(),
      predictions,
    };
  },
};

console.log(JSON.stringify({ measured: await MEASURES[process.argv[2] as keyof Measured]() }));
