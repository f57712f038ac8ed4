import type { Task } from '@kindling-ml/core';
import {
  classificationSums,
  mergeClassificationSums,
  mergeRegressionSums,
  regressionSums,
  type ClassificationSums,
  type RegressionSums,
} from '@kindling-ml/metrics';
import { targetsOf } from '../binning/survey.ts';
import { ownVotesOf, rowsOf } from '../growing/training-rows.ts';

export interface ClassVotes {
  readonly training: ClassificationSums;
  /** The weight of the rows that some tree left out, and of those that such trees get right. */
  readonly outOfBag: number;
  readonly correct: number;
}

// These loops stand alone and see only typed arrays, so V8 compiles each once and keeps it from fit to fit.

/** Writes each row's first class with the most votes over its threshold, or -1 if it has no votes. */
function chooseClasses(
  votes: Float64Array,
  inBagShare: number,
  thresholds: Float64Array,
  chosen: Int32Array,
): void {
  const numClasses = thresholds.length;
  for (let row = 0, at = 0; row < chosen.length; row++, at += 2 * numClasses) {
    let best = -1;
    let most = 0;
    for (let k = 0; k < numClasses; k++) {
      const vote = votes[at + k] + inBagShare * votes[at + numClasses + k];
      const tally = vote > 0 ? vote / thresholds[k] : 0;
      best += +(tally > most) * (k - best);
      most = Math.max(most, tally);
    }
    chosen[row] = best;
  }
}

function sharesOfSecond(votes: Float64Array, shares: Float64Array): Float64Array {
  for (let row = 0, at = 0; row < shares.length; row++, at += 4) {
    const second = votes[at + 1] + votes[at + 3];
    shares[row] = second / (votes[at] + votes[at + 2] + second);
  }
  return shares;
}

/** The weight of the rows that have a class, and of those whose class is right. */
function weighChoices(
  chosen: Int32Array,
  labels: Float64Array,
  weights: Float64Array | undefined,
): Float64Array {
  const sums = new Float64Array(2);
  for (let row = 0; row < chosen.length; row++) {
    const weight = weights ? weights[row] : 1;
    sums[0] += weight * +(chosen[row] >= 0);
    sums[1] += weight * +(chosen[row] === labels[row]);
  }
  return sums;
}

export const countClassVotes: Task<{ thresholds?: readonly number[]; bounded: boolean }, ClassVotes> = {
  name: 'countClassVotes',
  run(partition, { thresholds, bounded }) {
    const { numClasses } = rowsOf(partition).plot.rules;
    const { labels, weights } = targetsOf(partition);
    const votes = ownVotesOf(partition);
    const divisors = Float64Array.from({ length: numClasses }, (_, k) => thresholds?.[k] ?? 1);
    const predictions = new Int32Array(labels.length);
    chooseClasses(votes, 0, divisors, predictions);
    const [outOfBag, correct] = weighChoices(predictions, labels, weights);
    chooseClasses(votes, 1, divisors, predictions);
    const scores = numClasses === 2 ? sharesOfSecond(votes, new Float64Array(labels.length)) : undefined;
    return {
      training: classificationSums({ labels, predictions, scores, weights }, bounded),
      outOfBag,
      correct,
    };
  },
  merge: (a, b) => ({
    training: mergeClassificationSums(a.training, b.training),
    outOfBag: a.outOfBag + b.outOfBag,
    correct: a.correct + b.correct,
  }),
};

/** Compares each label with the mean of the trees that did not draw its row. */
export const countValueVotes: Task<undefined, RegressionSums> = {
  name: 'countValueVotes',
  run(partition) {
    const { labels, weights } = targetsOf(partition);
    const votes = ownVotesOf(partition);
    return regressionSums(
      labels,
      labels.map((label, row) => (votes[4 * row + 1] > 0 ? votes[4 * row] / votes[4 * row + 1] : label)),
      labels.map((_, row) => (votes[4 * row + 1] > 0 ? (weights?.[row] ?? 1) : 0)),
    );
  },
  merge: mergeRegressionSums,
};
