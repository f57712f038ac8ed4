import { addInto, type Exchange, type Task } from '@kindling-ml/core';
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
import { heaviestClass } from '../model/tree.ts';
import { votesOf, votesPerRow } from './forest-tree.ts';

/** After whole trees were grown apart, gives each partition the votes of all trees for its own rows. */
export const gatherVotes: Exchange<undefined, Float64Array, undefined> = {
  name: 'gatherVotes',
  send(partition) {
    const { pieceRows, rules } = rowsOf(partition);
    let end = 0;
    return pieceRows.map((rows) => votesOf(partition).slice(end, (end += rows * votesPerRow(rules))));
  },
  receive: (partition, parcels) => void partition.state.set('votes', parcels.reduce(addInto)),
  merge: mergeNothing,
};

export interface ClassVotes {
  readonly training: ClassificationSums;
  /** The weight of the rows that some tree left out, and of those that such trees get right. */
  readonly outOfBag: number;
  readonly correct: number;
}

export const countClassVotes: Task<{ thresholds?: readonly number[]; bounded: boolean }, ClassVotes> = {
  name: 'countClassVotes',
  run(partition, { thresholds, bounded }) {
    const { numClasses } = rowsOf(partition).rules;
    const { labels, weights } = targetsOf(partition);
    const votes = votesOf(partition);
    const predictions = new Float64Array(labels.length);
    const scores = numClasses === 2 ? new Float64Array(labels.length) : undefined;
    const tally = new Float64Array(numClasses);
    let total = 0;
    const choose = (at: number, takesAll: boolean): number => {
      total = 0;
      for (let k = 0; k < numClasses; k++) {
        const vote = votes[at + k] + (takesAll ? votes[at + numClasses + k] : 0);
        total += vote;
        tally[k] = thresholds && vote > 0 ? vote / thresholds[k] : vote;
      }
      return heaviestClass(tally, 0, numClasses);
    };
    let outOfBag = 0;
    let correct = 0;
    for (let row = 0, at = 0; row < labels.length; row++, at += 2 * numClasses) {
      predictions[row] = choose(at, true);
      if (scores) scores[row] = (votes[at + 1] + votes[at + 3]) / total;
      const isRight = choose(at, false) === labels[row];
      const weight = total > 0 ? (weights?.[row] ?? 1) : 0;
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
