import {
  CLASS_LABELS,
  REAL_LABELS,
  addInto,
  checkedLabels,
  checkedNumbers,
  checkedWeights,
  type Task,
} from '@kindling-ml/core';
import {
  mergeRankingSums,
  mergeRegressionSums,
  rankingSums,
  regressionSums,
  type RankingSums,
  type RegressionSums,
} from '@kindling-ml/metrics';
import { confusionSums, mergeConfusionSums, type ConfusionSums } from '@kindling-ml/metrics/internal';
import {
  BINARY_LABELS,
  REAL_PREDICTIONS,
  checkedScores,
  classCount,
  scoreAt,
  scoredLabels,
  squaredNormAt,
} from './scores.ts';

export { pairsByPrediction, pairsByTime, survivalSample } from './concordance-tasks.ts';

interface LabelColumns {
  readonly labelCol: string;
  readonly weightCol?: string;
}

interface PredictionColumns extends LabelColumns {
  readonly predictionCol: string;
}

export interface RankingRequest extends LabelColumns {
  readonly scoreCol: string;
  /** Ranks this class against all others by its probability. Without it, the task is binary and any score will do. */
  readonly probabilityOf?: number;
}

export interface ProbabilityRequest extends LabelColumns {
  readonly probabilityCol: string;
  readonly metricName: 'logLoss' | 'brierScore';
  readonly eps?: number;
}

export const regression: Task<PredictionColumns, RegressionSums> = {
  name: 'regression',
  run: (partition, { labelCol, predictionCol, weightCol }) =>
    regressionSums(
      checkedLabels(partition, labelCol, REAL_LABELS),
      checkedNumbers(partition, predictionCol, REAL_PREDICTIONS),
      checkedWeights(partition, weightCol),
    ),
  merge: mergeRegressionSums,
};

export const confusion: Task<PredictionColumns, ConfusionSums> = {
  name: 'confusion',
  run: (partition, { labelCol, predictionCol, weightCol }) =>
    confusionSums(
      checkedLabels(partition, labelCol, CLASS_LABELS),
      checkedNumbers(partition, predictionCol, CLASS_LABELS),
      checkedWeights(partition, weightCol),
    ),
  merge: mergeConfusionSums,
};

/** A cell of the confusion matrix is keyed by label × this + prediction. It exceeds every class index. */
export const CELL_STRIDE: number = 2 ** 17;

/** The weight in each cell of the confusion matrix that has rows. */
export const confusionCells: Task<PredictionColumns, Map<number, number>> = {
  name: 'confusionCells',
  run(partition, { labelCol, predictionCol, weightCol }) {
    const labels = checkedLabels(partition, labelCol, CLASS_LABELS);
    const predictions = checkedNumbers(partition, predictionCol, CLASS_LABELS);
    const weights = checkedWeights(partition, weightCol);
    const cells = new Map<number, number>();
    for (let row = 0; row < labels.length; row++) {
      const cell = labels[row] * CELL_STRIDE + predictions[row];
      cells.set(cell, (cells.get(cell) ?? 0) + (weights ? weights[row] : 1));
    }
    return cells;
  },
  merge(a, b) {
    for (const [cell, weight] of b) a.set(cell, (a.get(cell) ?? 0) + weight);
    return a;
  },
};

export const ranking: Task<RankingRequest & { readonly bounded: boolean }, RankingSums> = {
  name: 'ranking',
  run(partition, { labelCol, scoreCol, weightCol, probabilityOf, bounded }) {
    const isBinary = probabilityOf === undefined;
    const column = checkedScores(partition, scoreCol, !isBinary);
    const rule = isBinary ? BINARY_LABELS : scoredLabels(classCount(column.size), scoreCol);
    const labels = checkedLabels(partition, labelCol, rule);
    const scores = new Float64Array(labels.length);
    for (let row = 0; row < scores.length; row++) scores[row] = scoreAt(column, row, probabilityOf ?? 1);
    const positives = isBinary ? labels : labels.map((label) => Number(label === probabilityOf));
    return rankingSums(positives, scores, checkedWeights(partition, weightCol), bounded);
  },
  merge: mergeRankingSums,
};

/** The weighted sum of a loss on probabilities, and the weight. */
export const probabilityLoss: Task<ProbabilityRequest, Float64Array> = {
  name: 'probabilityLoss',
  run(partition, { labelCol, probabilityCol, weightCol, metricName, eps = 0 }) {
    const probabilities = checkedScores(partition, probabilityCol, true);
    const numClasses = classCount(probabilities.size);
    const labels = checkedLabels(partition, labelCol, scoredLabels(numClasses, probabilityCol));
    const weights = checkedWeights(partition, weightCol);
    const lossAt = (row: number): number => {
      const p = scoreAt(probabilities, row, labels[row]);
      if (metricName === 'logLoss') return p > 1 - eps ? -Math.log1p(-eps) : -Math.log(Math.max(p, eps));
      // With two classes the second term would repeat the first, and by convention is left out.
      return (1 - p) ** 2 + (numClasses > 2 ? squaredNormAt(probabilities, row) - p ** 2 : 0);
    };
    const sums = new Float64Array(2);
    for (let row = 0; row < labels.length; row++) {
      const weight = weights ? weights[row] : 1;
      sums[0] += weight * lossAt(row);
      sums[1] += weight;
    }
    return sums;
  },
  merge: addInto,
};
