import type { Partition, Task } from '@kindling-ml/core';
import { ROLES, targetsOf } from '../binning/survey.ts';
import type { Units } from '../growing/rules.ts';
import { addLists, mergeNothing, rowsOf, type Sampling } from '../growing/training-rows.ts';
import { lossAt, type Loss } from '../model/losses.ts';
import { pairWriter, type Target } from './gradients.ts';

/** Draws the rows of the next trees and puts them in the root. Returns their weight. */
export const drawRows: Task<Sampling, number[]> = {
  name: 'drawRows',
  run(partition, sampling) {
    const rows = rowsOf(partition);
    const { weights } = rows.store.arrays;
    rows.draw(sampling);
    rows.store.reset();
    let weight = 0;
    for (let row = 0; row < weights.length; row++) weight += weights[row];
    return [weight];
  },
  merge: addLists,
};

/** Gives every row the same scores. They are stored class by class, since a tree reads and writes only one's. */
export const setScores: Task<readonly number[], undefined> = {
  name: 'setScores',
  run(partition, baseScores) {
    const { arrays, numRows } = rowsOf(partition).store;
    baseScores.forEach((score, k) => arrays.scores.fill(score, k * numRows, (k + 1) * numRows));
    return undefined;
  },
  merge: mergeNothing,
};

/**
 * Works out the pairs for the next tree, rounds them to `units`, and puts the rows in its root. Returns the two sums
 * of the pairs' sizes, and then the sums of the root.
 */
export const plantBoostedTree: Task<{ readonly target: Target; readonly units: Units }, number[]> = {
  name: 'plantBoostedTree',
  run(partition, { target, units }) {
    const rows = rowsOf(partition);
    const { sizes, sums } = rows.plant(units, pairWriter(rows.store, target));
    return [...sizes, ...sums];
  },
  merge: addLists,
};

/** Adds each leaf's step to one score of its rows, and returns the leaves' weights. */
export const takeSteps: Task<{ readonly score: number; readonly steps: readonly number[] }, number[]> = {
  name: 'takeSteps',
  run(partition, { score, steps }) {
    const { kernel, arrays, at, numRows } = rowsOf(partition).store;
    const { order, weights, leafRuns } = arrays;
    arrays.amounts.set(steps);
    kernel.addToScores(steps.length, at.amounts, at.scores + 8 * score * numRows);
    const isWeighted = targetsOf(partition).weights !== undefined;
    return steps.map((_, leaf) => {
      if (!isWeighted) return leafRuns[4 * leaf + 1] - leafRuns[4 * leaf];
      let weight = 0;
      for (let i = leafRuns[4 * leaf]; i < leafRuns[4 * leaf + 1]; i++) weight += weights[order[i]];
      return weight;
    });
  },
  merge: addLists,
};

/** Listed once, since picking them out takes longer than adding up their losses. */
function heldOutRowsOf(partition: Partition): Int32Array {
  if (!partition.state.has('heldOutRows')) {
    const { roles } = targetsOf(partition);
    const rows: number[] = [];
    for (let row = 0; row < roles.length; row++) if (roles[row] === ROLES.heldOut) rows.push(row);
    partition.state.set('heldOutRows', Int32Array.from(rows));
  }
  return partition.state.get('heldOutRows') as Int32Array;
}

/** The weighted sum of the losses of the held-out rows. */
export const sumHeldOutLoss: Task<Loss, number> = {
  name: 'sumHeldOutLoss',
  run(partition, loss) {
    const { labels, weights } = targetsOf(partition);
    const heldOut = heldOutRowsOf(partition);
    const { store, firstRow } = rowsOf(partition);
    const scores = store.arrays.scores.subarray(partition.firstRow - firstRow);
    const own = new Float64Array(loss.numScores);
    let sum = 0;
    for (let i = 0; i < heldOut.length; i++) {
      const row = heldOut[i];
      for (let k = 0; k < own.length; k++) own[k] = scores[k * store.numRows + row];
      sum += (weights ? weights[row] : 1) * lossAt(loss, labels[row], own, 0);
    }
    return sum;
  },
  merge: (a, b) => a + b,
};
