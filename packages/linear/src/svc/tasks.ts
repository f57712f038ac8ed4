// A row's shortfall is z = 1 − y m, with y = ±1, and its hinge loss is the largest of αz over 0 ≤ α ≤ 1.
// Each row keeps an estimate of its α, its dual variable, on its partition.
import { addInto, type Task } from '@kindling-ml/core';
import { classificationSums, mergeClassificationSums, type ClassificationSums } from '@kindling-ml/metrics';
import type { Block } from '@kindling-ml/optim/design';
import { lossTask, rowsOf, type LossTask, type Rows } from '../fitting/passes.ts';

export { prepare, survey } from '../fitting/passes.ts';

const dualsByRows = new WeakMap<Rows, Float64Array>();

function dualsOf(rows: Rows): Float64Array {
  let duals = dualsByRows.get(rows);
  if (!duals) dualsByRows.set(rows, (duals = new Float64Array(rows.labels.length).fill(0.5)));
  return duals;
}

/** `value` held between 0 and 1, without the branches that a processor would guess wrongly. */
function withinUnit(value: number): number {
  return +(value > 0) * +(value < 1) * value + +(value >= 1);
}

export interface Smoothing {
  /** The range of shortfalls over which the hinge's corner is rounded. */
  readonly width: number;
}

/** The largest of `αz − width (α − dual)² / 2`: the augmented Lagrangian, which is smooth in the margin. */
export const smoothedHinge: LossTask<Smoothing> = lossTask(
  'smoothedHinge',
  (block, rows, { width }, totals, isCurved) => {
    const { labels, relativeWeights: weights } = rows;
    const { start, count } = block;
    const duals = dualsOf(rows);
    const margins = block.margins[0];
    const multipliers = block.multipliers[0];
    const curvatures = isCurved ? block.curvatures[0] : undefined;
    const steepness = 1 / width;
    let loss = 0;
    for (let i = 0, row = start; i < count; i++, row++) {
      const weight = weights ? weights[row] : 1;
      const sign = 2 * labels[row] - 1;
      const shortfall = 1 - sign * margins[i];
      const dual = withinUnit(duals[row] + shortfall * steepness);
      const change = dual - duals[row];
      loss += weight * (dual * shortfall - 0.5 * width * change * change);
      multipliers[i] = -sign * weight * dual;
      if (curvatures) curvatures[i] = +(dual > 0) * +(dual < 1) * weight * steepness;
    }
    totals[0] += loss;
  },
);

function moveDuals(
  { start, count, margins: [margins] }: Block,
  rows: Rows,
  width: number,
  sums: Float64Array,
): void {
  const { labels, relativeWeights: weights } = rows;
  const duals = dualsOf(rows);
  const steepness = 1 / width;
  let loss = 0;
  let slack = 0;
  let cornered = 0;
  for (let i = 0, row = start; i < count; i++, row++) {
    const weight = weights ? weights[row] : 1;
    const shortfall = 1 - (2 * labels[row] - 1) * margins[i];
    const hinge = (shortfall + Math.abs(shortfall)) / 2;
    const dual = (duals[row] = withinUnit(duals[row] + shortfall * steepness));
    loss += weight * hinge;
    slack += weight * (hinge - dual * shortfall);
    cornered += +(dual > 0) * +(dual < 1) * +(weight > 0);
  }
  sums[0] += loss;
  sums[1] += slack;
  sums[2] += cornered;
}

/**
 * Moves the duals to their best at these coefficients. Sums the hinge loss and how far it is above αz, and counts
 * the rows in the corner.
 */
export const updateDuals: Task<Smoothing & { readonly coefficients: Float64Array }, Float64Array> = {
  name: 'updateDuals',
  run(partition, { coefficients, width }) {
    const rows = rowsOf(partition);
    const sums = new Float64Array(3);
    rows.design.pass({ coefficients, gradient: false }, (block) => moveDuals(block, rows, width, sums));
    return sums;
  },
  merge: addInto,
};

export const svcSummary: Task<
  { coefficients: Float64Array; threshold: number; bounded: boolean },
  ClassificationSums
> = {
  name: 'svcSummary',
  run(partition, { coefficients, threshold, bounded }) {
    const rows = rowsOf(partition);
    const scores = new Float64Array(partition.numRows);
    const predictions = new Uint8Array(partition.numRows);
    rows.design.pass({ coefficients, gradient: false }, ({ start, count, margins: [margins] }) => {
      for (let i = 0; i < count; i++)
        predictions[start + i] = +((scores[start + i] = margins[i]) > threshold);
    });
    return classificationSums({ ...rows, predictions, scores }, bounded);
  },
  merge: mergeClassificationSums,
};
