import { KindlingError, Pipeline, type FitOptions, type PredictionModel } from '@kindling-ml/core';
import { MulticlassClassificationEvaluator, RegressionEvaluator } from '@kindling-ml/evaluation';
import type { DataFrame } from '@kindling-ml/frame';
import type { GBTRegressionModel } from '@kindling-ml/trees';
import { treesPerRound, type Candidate } from './candidates.ts';
import type { Journal } from './journal.ts';
import type { Choice, Problem } from './problem.ts';
import { foldsOf, onRows, sampleOf, subset, type Fold, type Rows } from './rows.ts';

/** More rows than this seldom change which model wins. */
const MOST_ROWS = 40_000;
/** On a fold of at least this many rows, a loss this many times the best is no accident. */
const HOPELESS = { rows: 500, ratio: 1.04 };
const PATIENCE = { earlyStoppingRounds: 20 };

/** How one candidate did in cross-validation. */
export interface Trial {
  readonly algorithm: string;
  readonly variant: string;
  readonly params: Readonly<Record<string, unknown>>;
  /** The mean over the folds: log loss for classification, and rmse for regression. */
  readonly loss: number;
  readonly standardError: number;
  readonly seconds: number;
}

export interface Comparison {
  readonly best: Choice;
  /** The best first. */
  readonly trials: readonly Trial[];
}

const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

/** Cross-validates candidates on the same folds. */
class Contest {
  readonly folds: readonly Fold[];
  readonly rows: Rows;
  readonly #problem: Problem;
  readonly #isSample: boolean;
  #leastFirstLoss: number = Infinity;

  constructor(problem: Problem, rows: Rows, seed: number) {
    this.#problem = problem;
    this.rows = sampleOf(rows, problem.classKeys, MOST_ROWS, seed);
    this.#isSample = this.rows.length < rows.length;
    const count = this.rows.length * treesPerRound(problem) < 2000 ? 5 : 3;
    this.folds = foldsOf(this.rows, problem.classKeys, count, seed).filter(({ test }) => test.length > 0);
  }

  /** Undefined for a candidate that is given up after one fold. */
  async run(
    candidate: Candidate,
    options: FitOptions,
    onFold: () => void,
  ): Promise<(Trial & Choice) | undefined> {
    const started = performance.now();
    const results: { loss: number; model: PredictionModel }[] = [];
    for (const fold of this.folds) {
      results.push(await this.#runFold(candidate, fold, options));
      onFold();
      this.#leastFirstLoss = Math.min(this.#leastFirstLoss, results[0].loss);
      if (fold.test.length >= HOPELESS.rows && results[0].loss > HOPELESS.ratio * this.#leastFirstLoss)
        return undefined;
    }
    const losses = results.map(({ loss }) => loss);
    const loss = mean(losses);
    const standardError = Math.sqrt(
      mean(losses.map((each) => (each - loss) ** 2)) / Math.max(1, losses.length - 1),
    );
    const params = candidate.stopsEarly
      ? this.#withRounds(
          candidate,
          results.map(({ model }) => model as GBTRegressionModel),
        )
      : candidate.params;
    return { ...candidate, params, loss, standardError, seconds: (performance.now() - started) / 1000 };
  }

  /** A fit to all rows takes somewhat more rounds than the folds did. After a mere sample, it finds its own. */
  #withRounds({ params }: Candidate, models: readonly GBTRegressionModel[]): Choice['params'] {
    if (this.#isSample) return { ...params, ...PATIENCE, validationFraction: 0.05 };
    return { ...params, maxIter: Math.ceil(1.15 * mean(models.map((model) => model.numRounds))) };
  }

  async #runFold(
    candidate: Candidate,
    { train, test }: Fold,
    options: FitOptions,
  ): Promise<{ loss: number; model: PredictionModel }> {
    const problem = this.#problem;
    const { stages, featuresCol } = problem.preparation(candidate);
    const prepared = await onRows(problem.data, train, (data) => new Pipeline({ stages }).fit(data, options));
    let estimator = problem.estimator(candidate, featuresCol);
    let marked = (data: DataFrame): DataFrame => data;
    if (candidate.stopsEarly) {
      const validationIndicatorCol = problem.names.free('validation');
      const tested = new Set(test);
      estimator = estimator.copy({ ...PATIENCE, validationIndicatorCol });
      marked = (data) =>
        data.withColumn(
          validationIndicatorCol,
          this.rows.map((row) => tested.has(row)),
        );
    }
    const rows = candidate.stopsEarly ? this.rows : train;
    const model = (await onRows(problem.data, rows, (data) =>
      estimator.fit(marked(prepared.transform(data)), options),
    )) as PredictionModel;
    const scored = model.transform(prepared.transform(subset(problem.data, test)));
    const { labelCol, weightCol, predictionCol, probabilityCol } = model.params;
    const evaluator = problem.classKeys
      ? new MulticlassClassificationEvaluator({ metricName: 'logLoss', labelCol, weightCol, probabilityCol })
      : new RegressionEvaluator({ labelCol, weightCol, predictionCol });
    return { loss: await evaluator.evaluate(scored, options), model };
  }
}

/** The time that is left, and what must be kept back for the two fits that follow the comparison. */
class Clock {
  readonly #deadline: number;
  readonly #refitShare: number;

  constructor(deadline: number, contest: Contest, rowCount: number) {
    const trained = contest.folds.reduce((sum, { train }) => sum + train.length, 0);
    this.#deadline = deadline;
    this.#refitShare = (1.3 * 1.8 * rowCount) / trained;
  }

  /** How long a candidate may run, in milliseconds, and still leave time to refit it or the leader. */
  allowance(leader: Trial): number {
    const left = this.#deadline - performance.now();
    return Math.min(left / (1 + this.#refitShare), left - 1000 * leader.seconds * this.#refitShare);
  }
}

/** Compares candidates on `rows` by cross-validation. `deadline` is on the clock of `performance.now()`. */
export async function compare(
  problem: Problem,
  candidates: readonly Candidate[],
  rows: Rows,
  {
    seed,
    deadline,
    onProgress,
    ...options
  }: FitOptions & { readonly seed: number; readonly deadline: number },
  journal: Journal,
): Promise<Comparison> {
  const contest = new Contest(problem, rows, seed);
  const clock = new Clock(deadline, contest, problem.rows.length);
  const trials: (Trial & Choice)[] = [];
  const faults: KindlingError[] = [];
  const total = candidates.length * contest.folds.length;
  for (const [position, candidate] of candidates.entries()) {
    const name = `${candidate.algorithm} (${candidate.variant})`;
    const allowance = trials.length > 0 ? Math.max(0, Math.floor(clock.allowance(trials[0]))) : Infinity;
    const timeout =
      allowance === 0
        ? AbortSignal.abort()
        : allowance < 2 ** 31
          ? AbortSignal.timeout(allowance)
          : undefined;
    const signal = AbortSignal.any([options.signal, timeout].filter((each) => each !== undefined));
    let iteration = position * contest.folds.length;
    try {
      const onFold = (): void =>
        onProgress?.({ algorithm: 'Comparing models', iteration: ++iteration, total });
      const trial = await contest.run(
        candidate,
        { engine: options.engine, signal, onWarning: () => undefined },
        onFold,
      );
      if (trial) trials.push(trial);
      else journal.decide(`${name} was given up: it was well behind on the first fold.`);
      trials.sort((a, b) => a.loss - b.loss);
    } catch (error) {
      if (!(error instanceof KindlingError) || options.signal?.aborted) throw error;
      faults.push(error);
      journal.decide(
        `${name} was left out: ${error.code === 'CANCELLED' ? 'there was no time for it.' : error.message}`,
      );
    }
  }
  if (trials.length === 0) throw faults[0];
  const [best] = trials;
  const measure = problem.classKeys ? 'log loss' : 'rmse';
  journal.decide(
    `Chose ${best.algorithm} (${best.variant}), which had the least ${measure} in ${contest.folds.length}-fold cross-validation on ${contest.rows.length.toLocaleString('en-US')} rows.`,
  );
  return {
    best,
    trials: trials.map(({ algorithm, variant, params, loss, standardError, seconds }) => ({
      algorithm,
      variant,
      params,
      loss,
      standardError,
      seconds,
    })),
  };
}
