import {
  KindlingError,
  type ClassificationModel,
  type Dataset,
  type FitOptions,
  type Transformer,
} from '@kindling-ml/core';
import { quoteList, requireDataset } from '@kindling-ml/core/internal';
import {
  BinaryClassificationEvaluator,
  ConcordanceEvaluator,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
} from '@kindling-ml/evaluation';
import { modelColumns, type ModelColumns } from '@kindling-ml/features/internal';
import type { DataFrame } from '@kindling-ml/frame';
import { baselineOf } from './baseline.ts';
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
type Scores = Pick<Evaluation, 'metrics' | 'baseline'>;

/** Rows that are not in this process, such as a SparkDataset's. */
interface RemoteData extends Dataset {
  count(): Promise<number>;
  dropMissing(names: readonly string[]): RemoteData;
}

async function measure(
  scored: Dataset,
  { predictor, task }: ModelColumns,
  options: RunOptions,
): Promise<Scores> {
  const { params } = predictor;
  const [weightCol, probabilityCol, rawPredictionCol] = [
    params.weightCol,
    params.probabilityCol,
    params.rawPredictionCol,
  ].map((name) => scored.schema.find((field) => field.name === name)?.name);
  const truth = { labelCol: params.labelCol, weightCol };
  const columns = { ...truth, predictionCol: params.predictionCol };
  const metrics: Record<string, number> = {};
  if (task === 'survival') {
    const evaluator = new ConcordanceEvaluator({ ...columns, censorCol: params.censorCol });
    metrics.concordance = await evaluator.evaluate(scored, options);
  } else if (task === 'regression') {
    for (const metricName of ['rmse', 'mae'] as const)
      metrics[metricName] = await new RegressionEvaluator({ ...columns, metricName }).evaluate(
        scored,
        options,
      );
  } else {
    for (const metricName of ['accuracy', 'f1', ...(probabilityCol ? (['logLoss'] as const) : [])] as const) {
      const evaluator = new MulticlassClassificationEvaluator({ ...columns, probabilityCol, metricName });
      metrics[metricName] = await evaluator.evaluate(scored, options);
    }
  }
  const baseline = await baselineOf(scored, task, truth, options);
  // From the definition, since with weights RegressionEvaluator keeps Spark's divisor.
  if (task === 'regression') metrics.r2 = 1 - (metrics.rmse / baseline.rmse) ** 2;
  const scoreCol = probabilityCol ?? rawPredictionCol;
  if ('areaUnderROC' in baseline && scoreCol && (predictor as ClassificationModel).numClasses === 2) {
    const evaluator = new BinaryClassificationEvaluator({ ...truth, rawPredictionCol: scoreCol, numBins: 0 });
    metrics.areaUnderROC = await evaluator.evaluate(scored, options);
  }
  return {
    metrics,
    baseline: Object.fromEntries(Object.keys(metrics).map((name) => [name, baseline[name]])),
  };
}

/**
 * Scores a raw table with a fitted model, here or on Spark, and gives the usual metrics for its task beside a
 * trivial baseline.
 */
export async function evaluateModel(
  model: Transformer,
  data: DataFrame | RemoteData,
  options: RunOptions = {},
): Promise<Evaluation> {
  requireDataset(data, 'evaluateModel');
  const columns = modelColumns(model);
  const { task, outcome } = columns;
  const evaluate = async (labelled: Dataset, rows: number, total: number): Promise<Evaluation> => {
    if (rows === 0) {
      throw new KindlingError(
        'NO_ROWS',
        `No row has a value in ${quoteList(outcome)}, so there is nothing to compare the predictions with.`,
      );
    }
    const scores = await measure(model.transform(labelled), columns, options);
    return { task, rows, rowsWithoutLabel: total - rows, ...scores };
  };
  if ('numRows' in data) {
    const rows = completeRows(data, outcome);
    return onRows(data, rows, (labelled) => evaluate(labelled, rows.length, data.numRows));
  }
  const labelled = data.dropMissing(outcome);
  return evaluate(labelled, await labelled.count(), await data.count());
}
