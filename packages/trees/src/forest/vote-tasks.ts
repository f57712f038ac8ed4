import { type Exchange, type Partition, type Task } from '@kindling-ml/core';
import {
  classificationSums,
  mergeClassificationSums,
  mergeRegressionSums,
  regressionSums,
  type ClassificationSums,
  type RegressionSums,
} from '@kindling-ml/metrics';
import { targetsOf } from '../binning/survey.ts';
import { mergeNothing, rowsOf } from '../growing/training-rows.ts';
import { votesPerRow } from './forest-tree.ts';

function votesOf(partition: Partition): Float64Array {
  return rowsOf(partition).store.arrays.scores;
}

/** After whole trees were grown apart, leaves first among each partition's votes those of all trees for its own rows. */
export const gatherVotes: Exchange<undefined, Float64Array, undefined> = {
  name: 'gatherVotes',
  send(partition) {
    const { pieceRows, plot } = rowsOf(partition);
    const votes = votesOf(partition);
    let end = 0;
    const pieces = pieceRows.map((rows) => votes.subarray(end, (end += rows * votesPerRow(plot.rules))));
    const parcels = pieces.map((piece, index) => piece.slice(0, index === partition.index ? 0 : undefined));
    votes.set(pieces[partition.index]);
    return parcels;
  },
  receive(partition, parcels) {
    const { store } = rowsOf(partition);
    for (const parcel of parcels) store.addTo(store.at.scores, parcel, 0, parcel.length);
    return undefined;
  },
  merge: mergeNothing,
};

export interface ClassVotes {
  readonly training: ClassificationSums;
  /** The weight of the rows that some tree left out, and of those that such trees get right. */
  readonly outOfBag: number;
  readonly correct: number;
}

/** The first class with the most of a row's votes, where those of the trees that drew it count `inBag` times. */
function favourite(
  votes: Float64Array,
  at: number,
  numClasses: number,
  inBag: number,
  thresholds?: readonly number[],
): number {
  let best = 0;
  let most = -1;
  for (let k = 0; k < numClasses; k++) {
    const vote = votes[at + k] + inBag * votes[at + numClasses + k];
    const tally = thresholds && vote > 0 ? vote / thresholds[k] : vote;
    best += +(tally > most) * (k - best);
    most = Math.max(most, tally);
  }
  return best;
}

export const countClassVotes: Task<{ thresholds?: readonly number[]; bounded: boolean }, ClassVotes> = {
  name: 'countClassVotes',
  run(partition, { thresholds, bounded }) {
    const { numClasses } = rowsOf(partition).plot.rules;
    const { labels, weights } = targetsOf(partition);
    const votes = votesOf(partition);
    const predictions = new Float64Array(labels.length);
    const scores = numClasses === 2 ? new Float64Array(labels.length) : undefined;
    let outOfBag = 0;
    let correct = 0;
    for (let row = 0, at = 0; row < labels.length; row++, at += 2 * numClasses) {
      predictions[row] = favourite(votes, at, numClasses, 1, thresholds);
      if (scores)
        scores[row] =
          (votes[at + 1] + votes[at + 3]) / (votes[at] + votes[at + 2] + (votes[at + 1] + votes[at + 3]));
      let total = 0;
      for (let k = 0; k < numClasses; k++) total += votes[at + k];
      const isRight = favourite(votes, at, numClasses, 0, thresholds) === labels[row];
      const weight = total > 0 ? (weights ? weights[row] : 1) : 0;
      outOfBag += weight;
      correct += weight * +isRight;
    }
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
    const votes = votesOf(partition);
    return regressionSums(
      labels,
      labels.map((label, row) => (votes[4 * row + 1] > 0 ? votes[4 * row] / votes[4 * row + 1] : label)),
      labels.map((_, row) => (votes[4 * row + 1] > 0 ? (weights?.[row] ?? 1) : 0)),
    );
  },
  merge: mergeRegressionSums,
};
