import {
  REAL_LABELS,
  checkedLabels,
  checkedWeights,
  numbersOf,
  vectorsOf,
  type Task,
} from '@kindling-ml/core';
import {
  classificationSums,
  mergeClassificationSums,
  type ClassificationSums,
} from './classification-sums.ts';
import { mergeRegressionSums, regressionSums, type RegressionSums } from './regression.ts';

interface ScoredColumns {
  readonly labelCol: string;
  readonly predictionCol: string;
  readonly weightCol?: string;
}

interface ClassifiedColumns extends ScoredColumns {
  readonly numClasses: number;
  /** Dense vectors of two scores, if there are two classes. */
  readonly scoreCol?: string;
  readonly bounded: boolean;
}

export const classifierSummary: Task<ClassifiedColumns, ClassificationSums> = {
  name: 'classifierSummary',
  run(partition, { labelCol, predictionCol, weightCol, scoreCol, numClasses, bounded }) {
    const labels = checkedLabels(partition, labelCol, {
      accepts: (label) => Number.isInteger(label) && label >= 0 && label < numClasses,
      advice: `The model knows the classes 0 to ${numClasses - 1}: index the labels as in training.`,
    });
    const pairs = scoreCol ? vectorsOf(partition, scoreCol).values : undefined;
    const scores = pairs && new Float64Array(labels.length).map((_, row) => pairs[2 * row + 1]);
    const weights = checkedWeights(partition, weightCol);
    return classificationSums(
      { labels, predictions: numbersOf(partition, predictionCol), scores, weights },
      bounded,
    );
  },
  merge: mergeClassificationSums,
};

export const regressorSummary: Task<ScoredColumns, RegressionSums> = {
  name: 'regressorSummary',
  run: (partition, { labelCol, predictionCol, weightCol }) =>
    regressionSums(
      checkedLabels(partition, labelCol, REAL_LABELS),
      numbersOf(partition, predictionCol),
      checkedWeights(partition, weightCol),
    ),
  merge: mergeRegressionSums,
};
