import { mergePooled, pooled, slotOf, usedFeaturesOf, type Slots } from '@kindling-ml/compute/internal';
import {
  REAL_LABELS,
  checkFeatures,
  checkedLabels,
  checkedWeights,
  numbersOf,
  partitionState,
  randomAt,
  vectorsOf,
  type Partition,
  type Task,
  type ValueRule,
} from '@kindling-ml/core';
import { classificationSums, mergeClassificationSums, type ClassificationSums } from '@kindling-ml/metrics';
import { BlockLoss, rowStart } from './block-loss.ts';
import type { CoefficientLayout } from './layout.ts';
import { machineMargins, probabilityOf, type Machine } from './machine.ts';

export interface Problem {
  readonly featuresCol: string;
  readonly labelCol: string;
  readonly weightCol?: string;
  readonly isLogistic: boolean;
}

/** What the rows of positive weight hold. */
export interface Survey {
  readonly largestWeight: number;
  readonly leastLabel: number;
  readonly largestLabel: number;
  /** Per feature: 1 if it is ever other than 0. */
  readonly isUsed: Uint8Array;
}

export interface LossInput extends Problem {
  /** Set if the layout has only these features. */
  readonly usedColumns?: Int32Array;
  readonly layout: CoefficientLayout;
  readonly coefficients: Float64Array;
  /** For the gradients. See `slotsFor`. */
  readonly slots?: Slots;
  /** Weights are divided by this, so that their sums can neither overflow nor vanish. */
  readonly largestWeight: number;
  /** Without it, every row counts. */
  readonly sample?: { readonly seed: number; readonly fraction: number };
}

export interface LossSums {
  readonly loss: number;
  readonly weight: number;
  readonly gradient: Float64Array;
}

const BINARY_LABELS: ValueRule = {
  accepts: (label) => label === 0 || label === 1,
  advice:
    'FMClassifier takes the labels 0 and 1. Index other labels with StringIndexer; for more classes, wrap it in OneVsRest.',
};

/** Checks every row. The other tasks rely on it. */
export const survey: Task<Problem, Survey> = {
  name: 'survey',
  run(partition: Partition, { featuresCol, labelCol, weightCol, isLogistic }: Problem): Survey {
    const features = vectorsOf(partition, featuresCol);
    checkFeatures(partition, featuresCol, features);
    const labels = checkedLabels(partition, labelCol, isLogistic ? BINARY_LABELS : REAL_LABELS);
    const weights = checkedWeights(partition, weightCol);
    const indices = features.layout === 'sparse' ? features.indices : undefined;
    const isUsed = new Uint8Array(features.size);
    let [largestWeight, leastLabel, largestLabel] = [0, Infinity, -Infinity];
    for (let row = 0; row < labels.length; row++) {
      const weight = weights ? weights[row] : 1;
      if (weight === 0) continue;
      largestWeight = Math.max(largestWeight, weight);
      leastLabel = Math.min(leastLabel, labels[row]);
      largestLabel = Math.max(largestLabel, labels[row]);
      const start = rowStart(features, row);
      for (let k = start, end = rowStart(features, row + 1); k < end; k++)
        if (features.values[k] !== 0) isUsed[indices ? indices[k] : k - start] = 1;
    }
    return { largestWeight, leastLabel, largestLabel, isUsed };
  },
  merge: (a, b) => ({
    largestWeight: Math.max(a.largestWeight, b.largestWeight),
    leastLabel: Math.min(a.leastLabel, b.leastLabel),
    largestLabel: Math.max(a.largestLabel, b.largestLabel),
    isUsed: a.isUsed.map((isUsed, j) => isUsed | b.isUsed[j]),
  }),
};

/** The weighted sums of the loss and its gradient. */
export const lossSums: Task<LossInput, LossSums> = {
  name: 'lossSums',
  run(partition: Partition, input: LossInput): LossSums {
    const { layout, sample, largestWeight, slots } = input;
    const features = usedFeaturesOf(partition, input.featuresCol, input.usedColumns);
    const labels = numbersOf(partition, input.labelCol);
    const weights = input.weightCol ? numbersOf(partition, input.weightCol) : undefined;
    const sums = partitionState(partition, 'loss', () => new BlockLoss(features, layout, input.isLogistic));
    sums.begin(input.coefficients);
    let weightSum = 0;
    for (let row = 0; row < labels.length; row++) {
      const weight = weights ? weights[row] / largestWeight : 1;
      if (weight === 0 || (sample && randomAt(sample.seed, partition.firstRow + row) >= sample.fraction))
        continue;
      sums.add(row, labels[row], weight);
      weightSum += weight;
    }
    const { loss, gradient } = sums.finish(slotOf(partition, slots));
    return { loss, gradient: pooled(partition, slots, gradient), weight: weightSum };
  },
  merge: (a, b) => ({
    loss: a.loss + b.loss,
    weight: a.weight + b.weight,
    gradient: mergePooled(a.gradient, b.gradient),
  }),
};

interface SummaryInput extends Problem {
  readonly machine: Machine;
  readonly thresholds?: readonly number[];
  readonly bounded: boolean;
}

/** Scores the training rows as the classifier will, but on every partition at once. */
export const summarySums: Task<SummaryInput, ClassificationSums> = {
  name: 'summarySums',
  run(partition: Partition, input: SummaryInput): ClassificationSums {
    const { machine, thresholds = [1, 1], bounded } = input;
    const weights = input.weightCol ? numbersOf(partition, input.weightCol) : undefined;
    const margins = new Float64Array(partition.numRows);
    machineMargins(machine, vectorsOf(partition, input.featuresCol), margins);
    // Only a row of weight 0 can have overflowed.
    const scores = margins.map((margin) => probabilityOf(margin || 0));
    const predictions = margins.map((margin, row) =>
      Number(scores[row] / thresholds[1] > probabilityOf(-margin) / thresholds[0]),
    );
    return classificationSums(
      { labels: numbersOf(partition, input.labelCol), predictions, scores, weights },
      bounded,
    );
  },
  merge: mergeClassificationSums,
};
