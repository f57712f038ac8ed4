import { mergePooled, pooled, slotOf, type Slots } from '@kindling-ml/compute/internal';
import {
  CLASS_LABELS,
  REAL_LABELS,
  addInto,
  checkFeatures,
  checkedLabels,
  numbersOf,
  vectorsOf,
  type Partition,
  type Task,
  type ValueRule,
} from '@kindling-ml/core';
import { sliceRows, softmaxRows, takeRows } from '@kindling-ml/core/internal';
import { classificationSums, mergeClassificationSums, type ClassificationSums } from '@kindling-ml/metrics';
import { backpropagationOf, type Course } from './backpropagation.ts';
import type { Network } from './network.ts';
import { batchOf, splitOf, type Batch, type Problem } from './rows.ts';
import {
  mergeRanges,
  momentsOf,
  rangesOf,
  type Moments,
  type Ranges,
  type Scaling,
  type Scalings,
} from './scaling.ts';
import { trainingScores } from './training-scores.ts';

export { adamPass } from './adam/pass-task.ts';

export interface Survey {
  readonly trainingRows: number;
  readonly validationRows: number;
  readonly largestWeight: number;
  /** Over every row, whatever its weight. */
  readonly largestLabel: number;
  /** Over the training rows. */
  readonly features: Ranges;
  readonly label: Ranges;
}

export interface MomentSums {
  readonly trainingWeight: number;
  readonly validationWeight: number;
  readonly features: Moments;
  readonly label: Moments;
}

export interface LossRequest {
  readonly weights: Float32Array;
  /** For the gradients. See `slotsFor`. */
  readonly slots?: Slots;
  /** The training rows to take, with their gradient. */
  readonly rows: 'all' | 'none' | Batch;
  /** Whether to take the validation rows' loss in the same pass. */
  readonly validates: boolean;
  /** Whether about four digits are enough. */
  readonly isRounded?: boolean;
}

export interface LossSums {
  readonly loss: number;
  /** Empty if no training rows were asked for. */
  readonly gradient: Float64Array;
  readonly validationLoss: number;
}

const SUMMARY_BLOCK_ROWS = 4096;

function labelRule(isClassifier: boolean, outputs: number | undefined): ValueRule {
  if (!isClassifier) return REAL_LABELS;
  if (outputs === undefined) return CLASS_LABELS;
  return {
    accepts: (label) => CLASS_LABELS.accepts(label) && label < outputs,
    advice: `layers ends in ${outputs}, so the classes are 0 to ${outputs - 1}. End it in the number of classes, or index the labels with StringIndexer.`,
  };
}

/** Checks every row. The other tasks rely on it. */
export const survey: Task<Problem & { readonly outputs?: number }, Survey> = {
  name: 'survey',
  run(partition, problem): Survey {
    const features = vectorsOf(partition, problem.featuresCol);
    checkFeatures(partition, problem.featuresCol, features);
    const labels = checkedLabels(
      partition,
      problem.labelCol,
      labelRule(problem.isClassifier, problem.outputs),
    );
    const { training, validation, weights } = splitOf(partition, problem);
    return {
      trainingRows: training.length,
      validationRows: validation.length,
      largestWeight: weights?.reduce((a, b) => Math.max(a, b)) ?? 1,
      largestLabel: labels.reduce((a, b) => Math.max(a, b)),
      features: rangesOf(features, training),
      label: rangesOf(vectorsOf(partition, problem.labelCol), training),
    };
  },
  merge: (a, b) => ({
    trainingRows: a.trainingRows + b.trainingRows,
    validationRows: a.validationRows + b.validationRows,
    largestWeight: Math.max(a.largestWeight, b.largestWeight),
    largestLabel: Math.max(a.largestLabel, b.largestLabel),
    features: mergeRanges(a.features, b.features),
    label: mergeRanges(a.label, b.label),
  }),
};

export const momentSums: Task<
  Problem & Omit<Scalings, 'hiddenShift'> & { readonly largestWeight: number },
  MomentSums
> = {
  name: 'momentSums',
  run(partition, input): MomentSums {
    const { training, validation, weights } = splitOf(partition, input);
    const weightOf = (row: number): number => (weights ? weights[row] / input.largestWeight : 1);
    const moments = (name: string, scaling: Scaling): Moments =>
      momentsOf(vectorsOf(partition, name), training, weightOf, scaling);
    return {
      trainingWeight: training.reduce((sum, row) => sum + weightOf(row), 0),
      validationWeight: validation.reduce((sum, row) => sum + weightOf(row), 0),
      features: moments(input.featuresCol, input.features),
      label: moments(input.labelCol, input.label),
    };
  },
  merge: (a, b) => ({
    trainingWeight: a.trainingWeight + b.trainingWeight,
    validationWeight: a.validationWeight + b.validationWeight,
    features: addInto(a.features, b.features),
    label: addInto(a.label, b.label),
  }),
};

export const lossSums: Task<LossRequest & Course, LossSums> = {
  name: 'lossSums',
  run(partition, input): LossSums {
    const { problem, weights, slots, rows, validates } = input;
    const split = splitOf(partition, problem);
    const network = backpropagationOf(partition, input, input.isRounded);
    const validationLoss = validates ? network.sums(weights, split.validation, false).loss : 0;
    if (rows === 'none') return { loss: 0, gradient: new Float64Array(0), validationLoss };
    const chosen = rows === 'all' ? split.training : batchOf(partition, problem, rows);
    const { loss, gradient } = network.sums(weights, chosen, true, slotOf(partition, slots));
    return { loss, gradient: pooled(partition, slots, gradient), validationLoss };
  },
  merge: (a, b) => ({
    loss: a.loss + b.loss,
    gradient: mergePooled(a.gradient, b.gradient),
    validationLoss: a.validationLoss + b.validationLoss,
  }),
};

interface SummaryInput {
  readonly problem: Problem;
  readonly network: Network;
  readonly thresholds?: readonly number[];
  readonly bounded: boolean;
}

/** Writes the class of each row whose probability is the largest multiple of its threshold. */
function chooseClasses(probabilities: Float64Array, thresholds: Float64Array, predictions: Int32Array): void {
  const width = thresholds.length;
  for (let row = 0; row < predictions.length; row++) {
    for (let k = 0, best = -Infinity; k < width; k++) {
      const score = probabilities[row * width + k] / thresholds[k];
      if (!(score > best)) continue;
      best = score;
      predictions[row] = k;
    }
  }
}

/** Scores the training rows exactly as the model will, but on every partition at once. */
export const summarySums: Task<SummaryInput, ClassificationSums> = {
  name: 'summarySums',
  run(partition: Partition, { problem, network, thresholds, bounded }: SummaryInput): ClassificationSums {
    const { training, weights } = splitOf(partition, problem);
    const width = network.layers[network.layers.length - 1];
    const predictions = new Int32Array(training.length);
    const scores = width === 2 ? new Float64Array(training.length) : undefined;
    const isWhole = training.length === partition.numRows;
    const divisors = Float64Array.from({ length: width }, (_, k) => thresholds?.[k] ?? 1);
    for (let first = 0; first < training.length; first += SUMMARY_BLOCK_ROWS) {
      const end = Math.min(first + SUMMARY_BLOCK_ROWS, training.length);
      const block = isWhole
        ? sliceRows(partition, first, end)
        : takeRows(partition, training.subarray(first, end));
      const probabilities = trainingScores(network, vectorsOf(block, problem.featuresCol), block.numRows);
      softmaxRows(probabilities, width, probabilities);
      chooseClasses(probabilities, divisors, predictions.subarray(first, end));
      for (let row = 0; scores && row < block.numRows; row++)
        scores[first + row] = probabilities[2 * row + 1];
    }
    const chosen = (values: Float64Array): Float64Array =>
      isWhole ? values : new Float64Array(training.length).map((_, i) => values[training[i]]);
    const labels = chosen(numbersOf(partition, problem.labelCol));
    return classificationSums({ labels, predictions, scores, weights: weights && chosen(weights) }, bounded);
  },
  merge: mergeClassificationSums,
};
