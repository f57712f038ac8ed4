import {
  KindlingError,
  numbersOf,
  type ClassificationModel,
  type FitOptions,
  type Transformer,
} from '@kindling-ml/core';
import { quoteList } from '@kindling-ml/core/internal';
import {
  BinaryClassificationEvaluator,
  ConcordanceEvaluator,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
} from '@kindling-ml/evaluation';
import { modelColumns, type ModelColumns } from '@kindling-ml/features/internal';
import { DataFrame } from '@kindling-ml/frame';
import type { LearningTask } from './options.ts';
import { completeRows, onRows } from './rows.ts';

/** By the evaluators' names: accuracy, f1, logLoss and areaUnderROC; rmse, mae and r2; or concordance. */
export type Metrics = Readonly<Record<string, number>>;

export interface Evaluation {
  readonly task: LearningTask;
  /** How many rows were scored. */
  readonly rows: number;
  /** How many were not, because they have no label. */
  readonly rowsWithoutLabel: number;
  readonly metrics: Metrics;
  /** The same metrics for a model that looks at no feature: it gives the class shares, or the mean. */
  readonly baseline: Metrics;
}

type RunOptions = Pick<FitOptions, 'engine' | 'signal'>;

/** A predictor's outputs and truths under the evaluators' default names, with a weight for every row. */
export function standardColumns(scored: DataFrame, { params }: ModelColumns['predictor']): DataFrame {
  const sources: Record<string, string | undefined> = {
    label: params.labelCol,
    censor: params.censorCol,
    weight: params.weightCol,
    prediction: params.predictionCol,
    rawPrediction: params.rawPredictionCol,
    probability: params.probabilityCol,
  };
  const columns = Object.entries(sources).flatMap(([name, source = '']) => {
    const column = scored.table.columns.get(source);
    return source && column ? [[name, column] as const] : [];
  });
  return DataFrame.fromColumns({
    weight: new Float64Array(scored.numRows).fill(1),
    ...Object.fromEntries(columns),
  });
}

async function measure(
  scored: DataFrame,
  task: LearningTask,
  classCount: number,
  options: RunOptions,
): Promise<Record<string, number>> {
  const weightCol = 'weight';
  if (task === 'survival')
    return { concordance: await new ConcordanceEvaluator({ weightCol }).evaluate(scored, options) };
  const metrics: Record<string, number> = {};
  if (task === 'regression') {
    for (const metricName of ['rmse', 'mae'] as const) {
      metrics[metricName] = await new RegressionEvaluator({ metricName, weightCol }).evaluate(
        scored,
        options,
      );
    }
    return metrics;
  }
  for (const metricName of ['accuracy', 'f1', 'logLoss'] as const) {
    if (metricName === 'logLoss' && !scored.columns.includes('probability')) continue;
    metrics[metricName] = await new MulticlassClassificationEvaluator({ metricName, weightCol }).evaluate(
      scored,
      options,
    );
  }
  const rawPredictionCol = ['probability', 'rawPrediction'].find((name) => scored.columns.includes(name));
  if (classCount === 2 && rawPredictionCol && new Set(numbersOf(scored.table, 'label')).size === 2) {
    metrics.areaUnderROC = await new BinaryClassificationEvaluator({
      rawPredictionCol,
      weightCol,
      numBins: 0,
    }).evaluate(scored, options);
  }
  return metrics;
}

/** The same rows, as scored by the best constant guess at their labels. */
function blindGuess(scored: DataFrame, classCount: number): DataFrame {
  const [labels, weights] = ['label', 'weight'].map((name) => numbersOf(scored.table, name));
  const weightSum = weights.reduce((sum, weight) => sum + weight, 0);
  const everywhere = (value: number): Float64Array => new Float64Array(scored.numRows).fill(value);
  if (classCount === 0) {
    return scored.withColumn(
      'prediction',
      everywhere(labels.reduce((sum, label, row) => sum + label * weights[row], 0) / weightSum),
    );
  }
  const shares = new Float64Array(classCount);
  labels.forEach((label, row) => (shares[label] += weights[row] / weightSum));
  const vectors = Array<Float64Array>(scored.numRows).fill(shares);
  const guessed = scored
    .withColumn('prediction', everywhere(shares.indexOf(Math.max(...shares))))
    .withColumn('rawPrediction', vectors);
  return scored.columns.includes('probability') ? guessed.withColumn('probability', vectors) : guessed;
}

/** Scores a raw table with a fitted model, and gives the usual metrics for its task beside a trivial baseline. */
export async function evaluateModel(
  model: Transformer,
  data: DataFrame,
  options: RunOptions = {},
): Promise<Evaluation> {
  const { predictor, task, outcome } = modelColumns(model);
  const rows = completeRows(data, outcome);
  if (rows.length === 0) {
    throw new KindlingError(
      'NO_ROWS',
      `No row has a value in ${quoteList(outcome)}, so there is nothing to compare the predictions with.`,
    );
  }
  const classCount = task === 'classification' ? (predictor as ClassificationModel).numClasses : 0;
  return onRows(data, rows, async (labelled) => {
    const scored = standardColumns(model.transform(labelled), predictor);
    const metrics = await measure(scored, task, classCount, options);
    const baseline = await measure(blindGuess(scored, classCount), task, classCount, options);
    // From the definition, since with weights RegressionEvaluator keeps Spark's divisor.
    if (task === 'regression') [metrics.r2, baseline.r2] = [1 - (metrics.rmse / baseline.rmse) ** 2, 0];
    return { task, rows: rows.length, rowsWithoutLabel: data.numRows - rows.length, metrics, baseline };
  });
}
