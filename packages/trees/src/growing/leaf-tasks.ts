import type { Task } from '@kindling-ml/core';
import { addLists, rowsOf } from './training-rows.ts';

export interface MomentsInput {
  /** One per leaf. */
  readonly pivots: readonly number[];
  /** Whether to take residuals, rather than labels. */
  readonly lessScores: boolean;
  readonly clip: number;
}

/** For each leaf: its weight, and the weighted sums of its rows' clipped distances from the pivot and their squares. */
export const leafMoments: Task<MomentsInput, number[]> = {
  name: 'leafMoments',
  run(partition, { pivots, lessScores, clip }) {
    const { order, labels, weights, scores, leafRuns } = rowsOf(partition).store.arrays;
    const moments: number[] = [];
    pivots.forEach((pivot, leaf) => {
      let weight = 0;
      let sum = 0;
      let squares = 0;
      for (let i = leafRuns[4 * leaf], end = leafRuns[4 * leaf + 1]; i < end; i++) {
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
