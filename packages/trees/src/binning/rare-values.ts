// A flag that is set in one row of 10,000 often looks constant in the sample that thresholds come from, and could
// then never be split. Such features are looked at again, in every row.
import { vectorsOf, type Task } from '@kindling-ml/core';
import type { Thresholds } from './bins.ts';
import { flatRowsOf, type FlatRows } from './flat-rows.ts';
import { ROLES, targetsOf } from './survey.ts';

/** The features that had one value all through the sample, and those values. */
export interface Constants {
  readonly features: readonly number[];
  readonly values: readonly number[];
}

/** For each constant, the nearest value below it and the nearest above, or an infinity. */
type Neighbours = Float64Array;

function meet(neighbours: Neighbours, slot: number, usual: number, value: number): void {
  if (value < usual && value > neighbours[2 * slot]) neighbours[2 * slot] = value;
  if (value > usual && value < neighbours[2 * slot + 1]) neighbours[2 * slot + 1] = value;
}

function searchDense(
  { values, size }: FlatRows,
  roles: Uint8Array,
  features: Int32Array,
  usuals: Float64Array,
  neighbours: Neighbours,
): void {
  for (let row = 0; row < roles.length; row++) {
    if (roles[row] !== ROLES.training) continue;
    for (let slot = 0, start = row * size; slot < features.length; slot++) {
      const value = values[start + features[slot]];
      if (value !== usuals[slot]) meet(neighbours, slot, usuals[slot], value);
    }
  }
}

function searchSparse(
  rows: FlatRows,
  roles: Uint8Array,
  features: Int32Array,
  usuals: Float64Array,
  neighbours: Neighbours,
): void {
  const [offsets, indices] = [rows.offsets as Int32Array, rows.indices as Int32Array];
  const slots = new Int32Array(rows.size).fill(-1);
  features.forEach((feature, slot) => (slots[feature] = slot));
  const entries = new Int32Array(features.length);
  let trainingRows = 0;
  for (let row = 0; row < roles.length; row++) {
    if (roles[row] !== ROLES.training) continue;
    trainingRows += 1;
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      const slot = slots[indices[at]];
      if (slot < 0) continue;
      entries[slot] += 1;
      meet(neighbours, slot, usuals[slot], rows.values[at]);
    }
  }
  entries.forEach((count, slot) => count < trainingRows && meet(neighbours, slot, usuals[slot], 0));
}

export const findNeighbours: Task<Constants & { readonly featuresCol: string }, Neighbours> = {
  name: 'findNeighbours',
  run(partition, { featuresCol, features, values }) {
    const rows = flatRowsOf(vectorsOf(partition, featuresCol));
    const neighbours = new Float64Array(2 * features.length).map((_, i) => (i % 2 ? Infinity : -Infinity));
    const search = rows.offsets ? searchSparse : searchDense;
    search(rows, targetsOf(partition).roles, new Int32Array(features), new Float64Array(values), neighbours);
    return neighbours;
  },
  merge: (a, b) => a.map((own, i) => (i % 2 ? Math.min(own, b[i]) : Math.max(own, b[i]))),
};

/** The thresholds that set each constant apart from its neighbours. With two bins, only the one above if both exist. */
export function thresholdsAround(constants: Constants, neighbours: Neighbours, bins: number): Thresholds {
  const [features, ends, values]: number[][] = [[], [], []];
  constants.features.forEach((feature, slot) => {
    const points = [neighbours[2 * slot], constants.values[slot], neighbours[2 * slot + 1]]
      .filter(Number.isFinite)
      .slice(-bins);
    if (points.length < 2) return;
    for (let i = 1; i < points.length; i++) {
      const middle = points[i - 1] / 2 + points[i] / 2;
      values.push(middle < points[i] ? middle : points[i - 1]);
    }
    features.push(feature);
    ends.push(values.length);
  });
  return { features: new Int32Array(features), ends: new Int32Array(ends), values: new Float64Array(values) };
}
