import { Pipeline, type FitOptions, type PredictionModel } from '@kindling-ml/core';
import { MulticlassClassificationEvaluator, RegressionEvaluator } from '@kindling-ml/evaluation';
import type { DataFrame } from '@kindling-ml/frame';
import type { GBTRegressionModel } from '@kindling-ml/trees';
import { treesPerRound, type Candidate } from './candidates.ts';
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

const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

/** Cross-validates candidates on the same folds. */
export class Contest {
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
    this.folds = [...foldsOf(this.rows, problem.classKeys, count, seed)].filter(
      ({ test }) => test.length > 0,
    );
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
