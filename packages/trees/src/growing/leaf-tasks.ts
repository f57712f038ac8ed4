import type { Task } from '@kindling-ml/core';
import type { Division } from './rules.ts';
import { addLists, rowsOf } from './training-rows.ts';

/** The leaves of a grown tree, and the divisions that bring the rows to them. */
export interface Leaves {
  readonly divisions: readonly Division[];
  readonly leaves: readonly number[];
}

export interface MomentsInput extends Leaves {
  /** One per leaf. */
  readonly pivots: readonly number[];
  /** Whether to take residuals, rather than labels. */
  readonly lessScores: boolean;
  readonly clip: number;
}

/** For each leaf: its weight, and the weighted sums of its rows' clipped distances from the pivot and their squares. */
export const leafMoments: Task<MomentsInput, number[]> = {
  name: 'leafMoments',
  run(partition, { divisions, leaves, pivots, lessScores, clip }) {
    const { store } = rowsOf(partition);
    const { order, labels, weights, scores } = store.arrays;
    store.divide(divisions);
    const moments: number[] = [];
    leaves.forEach((leaf, position) => {
      const pivot = pivots[position];
      let weight = 0;
      let sum = 0;
      let squares = 0;
      for (let i = store.runs[4 * leaf], end = store.runs[4 * leaf + 1]; i < end; i++) {
        const row = order[i];
        let distance = (lessScores ? labels[row] - scores[row] : labels[row]) - pivot;
        if (Math.abs(distance) > clip) distance = Math.sign(distance) * clip;
        weight += weights[row];
        sum += weights[row] * distance;
        squares += weights[row] * distance * distance;
      }
      moments.push(weight, sum, squares);
    });
    return moments;
  },
  merge: addLists,
};
