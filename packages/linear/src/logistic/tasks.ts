import type { Task } from '@kindling-ml/core';
import { classificationSums, mergeClassificationSums, type ClassificationSums } from '@kindling-ml/metrics';
import {
  mergeMoments,
  momentsOf,
  sampleOf,
  type Block,
  type DesignShape,
  type Moments,
} from '@kindling-ml/optim/design';
import { blockLoss, blockSoftmaxLoss } from '@kindling-ml/optim/design/internal';
import { lossTask, rowsOf, setupOf, type LossTask, type Rows } from '../fitting/passes.ts';

export { listTargets, productsOfRows, sumRows } from '../fitting/short-tasks.ts';
export { climb, dropRows, gatherRows } from '../ascent/tasks.ts';
export { prepare, survey } from '../fitting/passes.ts';

/** What the passes of a model with so many margins and Gram matrices need. */
export function logisticShape(margins: number, curvatures: number): DesignShape {
  return { margins, curvatures, scratch: 4 };
}

/** Whether one Gram matrix stands for all the classes. */
export type Pooling = boolean;

/** The loss of a row is log(1 + eᵘ), where u is the log odds against its label. */
export const binomialLoss: LossTask<Pooling> = lossTask(
  'binomialLoss',
  (block, rows, _, totals, isCurved) => {
    totals[0] += blockLoss('logLoss', block, rows.targets, isCurved ? block.curvatures[0] : undefined);
  },
);

/** The mean curvature of a row's loss, over the ways in which its probabilities can change. */
function poolCurvatures({ count, margins, curvatures: [pooled], scratch: [, weights] }: Block): void {
  pooled.fill(0);
  for (const own of margins) for (let i = 0; i < count; i++) pooled[i] += own[i] * (1 - own[i]);
  for (let i = 0; i < count; i++) pooled[i] *= weights[i] / (margins.length - 1);
}

/** Its curvatures are one for all classes, or pₖpₗ for the pairs l < k in turn. */
export const multinomialLoss: LossTask<Pooling> = lossTask(
  'multinomialLoss',
  (block, rows, pooling, totals, isCurved) => {
    const { count, margins: probabilities } = block;
    totals[0] += blockSoftmaxLoss(block, rows.targets);
    if (isCurved && pooling) return poolCurvatures(block);
    const weights = block.scratch[1];
    for (let k = 1, pair = 0; isCurved && k < probabilities.length; k++) {
      const own = probabilities[k];
      for (let l = 0; l < k; l++) {
        const other = probabilities[l];
        const curvatures = block.curvatures[pair++];
        for (let i = 0; i < count; i++) curvatures[i] = weights[i] * own[i] * other[i];
      }
    }
  },
);

interface SummaryRequest {
  readonly coefficients: Float64Array;
  readonly numClasses: number;
  /** With two classes. */
  readonly cutoff: number;
  /** With more. */
  readonly thresholds?: readonly number[];
  readonly bounded: boolean;
}

export interface SummarySums {
  readonly classification: ClassificationSums;
  /** Whether every row of positive weight gives its own label the highest probability. */
  readonly isSeparated: boolean;
}

/** Turns odds against class 1 into probabilities and classes, and returns the weight of the rows on the wrong side. */
function classifyTwo(
  odds: Float64Array,
  start: number,
  count: number,
  { labels, weights }: Rows,
  cutoff: number,
  predictions: Uint8Array,
  scores: Float64Array,
): number {
  let wrong = 0;
  for (let i = 0, row = start; i < count; i++, row++) {
    const probability = (scores[row] = 1 / (1 + odds[i]));
    predictions[row] = +(probability > cutoff);
    wrong += (weights ? weights[row] : 1) * +(Math.abs(probability - labels[row]) >= 0.5);
  }
  return wrong;
}

/** Turns the first margins into the log odds against class 1. */
function logOddsAgainst(first: Float64Array, second: Float64Array | undefined, count: number): Float64Array {
  for (let i = 0; i < count; i++) first[i] = second ? first[i] - second[i] : -first[i];
  return first;
}

/** Classifies a block of more classes, and returns the weight of the rows whose label is not the most probable. */
function classifyMany(
  block: Block,
  rows: Rows,
  thresholds: readonly number[] | undefined,
  predictions: Int32Array,
): number {
  const { start, count, margins: probabilities } = block;
  blockSoftmaxLoss(block, rows.targets);
  let wrong = 0;
  for (let i = 0, row = start; i < count; i++, row++) {
    const label = rows.labels[row] | 0;
    let best = -Infinity;
    for (let k = 0; k < probabilities.length; k++) {
      const probability = probabilities[k][i];
      const score = thresholds ? probability / thresholds[k] : probability;
      if (k !== label && probability >= probabilities[label][i]) wrong += rows.weights?.[row] ?? 1;
      if (!(score > best)) continue;
      best = score;
      predictions[row] = k;
    }
  }
  return wrong;
}

export const logisticSummary: Task<SummaryRequest, SummarySums> = {
  name: 'logisticSummary',
  run(partition, { coefficients, numClasses, cutoff, thresholds, bounded }) {
    const rows = rowsOf(partition);
    const predictions = new (numClasses === 2 ? Uint8Array : Int32Array)(partition.numRows);
    const scores = numClasses === 2 ? new Float64Array(partition.numRows) : undefined;
    let wrong = 0;
    rows.design.pass({ coefficients, gradient: false }, (block) => {
      const { start, count, margins } = block;
      if (scores) {
        block.exp(logOddsAgainst(margins[0], margins[1], count));
        wrong += classifyTwo(margins[0], start, count, rows, cutoff, predictions as Uint8Array, scores);
      } else {
        wrong += classifyMany(block, rows, thresholds, predictions as Int32Array);
      }
    });
    return {
      classification: classificationSums({ ...rows, predictions, scores }, bounded),
      isSeparated: wrong === 0,
    };
  },
  merge: (a, b) => ({
    classification: mergeClassificationSums(a.classification, b.classification),
    isSeparated: a.isSeparated && b.isSeparated,
  }),
};

/** The moments of the features in one row of every so many. */
export const sampleMoments: Task<number, Moments> = {
  name: 'sampleMoments',
  run: (partition, stride) =>
    momentsOf(sampleOf(partition, stride), setupOf(partition).featuresCol, rowsOf(partition, stride).weights),
  merge: mergeMoments,
};
