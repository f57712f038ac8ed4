import type { DenseColumn, SparseColumn } from '@kindling-ml/core';
import type { Scorer } from './scoring.ts';

/** Past this, mean² / variance would cost a score more than four digits if it were added and taken away. */
const STEEPEST_CANCELLED = 1e4;

/** Means and variances have one row for each class. */
export type GaussianTerms = Readonly<Record<'pi' | 'means' | 'variances', Float64Array>>;

/** Writes one row's distance from each class. */
type Distances = (features: SparseColumn, row: number, sums: Float64Array) => void;

function denseDistance(
  { values, size }: DenseColumn,
  row: number,
  means: Float64Array,
  precisions: Float64Array,
  label: number,
): number {
  let sum = 0;
  for (let at = row * size, end = at + size, cell = label * size; at < end; at++, cell++) {
    const gap = values[at] - means[cell];
    sum += gap * precisions[cell] * gap;
  }
  return sum;
}

/**
 * A sparse row starts from the distance of a row of zeros, and corrects it for each stored entry. Steep features are
 * measured directly. They are hardly ever 0 in their class, and so are few.
 */
function sparseDistances(means: Float64Array, precisions: Float64Array, classes: number): Distances {
  const width = means.length / classes;
  // A feature's mean and precision for every class are side by side, so that an entry finds them in one place.
  const terms = new Float64Array(2 * means.length);
  const isSteep = new Uint8Array(width);
  const zeroDistances = new Float64Array(classes);
  for (let j = 0; j < width; j++) {
    const first = 2 * j * classes;
    for (let label = 0, at = first; label < classes; label++, at += 2) {
      terms[at] = means[label * width + j];
      terms[at + 1] = precisions[label * width + j];
      if (terms[at] * terms[at + 1] * terms[at] > STEEPEST_CANCELLED) isSteep[j] = 1;
    }
    if (!isSteep[j]) addDistances(j, 0, zeroDistances);
  }
  const steep = [...isSteep.keys()].filter((j) => isSteep[j]);

  function addDistances(j: number, x: number, sums: Float64Array): void {
    for (let label = 0, at = 2 * j * classes; label < classes; label++, at += 2)
      sums[label] += (x - terms[at]) * terms[at + 1] * (x - terms[at]);
  }

  function correctDistances(j: number, x: number, sums: Float64Array): void {
    for (let label = 0, at = 2 * j * classes; label < classes; label++, at += 2) {
      const mean = terms[at];
      const precision = terms[at + 1];
      sums[label] += (x - mean) * precision * (x - mean) - mean * precision * mean;
    }
  }

  return ({ offsets, indices, values }, row, sums) => {
    sums.set(zeroDistances);
    let next = 0;
    for (let k = offsets[row]; k < offsets[row + 1]; k++) {
      const j = indices[k];
      while (next < steep.length && steep[next] < j) addDistances(steep[next++], 0, sums);
      next += isSteep[j];
      if (isSteep[j]) addDistances(j, values[k], sums);
      else correctDistances(j, values[k], sums);
    }
    while (next < steep.length) addDistances(steep[next++], 0, sums);
  };
}

/** A score is `pi - Σ (log(variance) + (x - mean)² / variance) / 2`. */
export function gaussianScorer({ pi, means, variances }: GaussianTerms): Scorer {
  const width = means.length / pi.length;
  const precisions = variances.map((variance) => 1 / variance);
  const intercepts = pi.map((prior, label) => {
    const own = variances.subarray(label * width, (label + 1) * width);
    return prior - own.reduce((sum, variance) => sum + Math.log(variance), 0) / 2;
  });
  const sums = new Float64Array(pi.length);
  let sparse: Distances | undefined;

  return (features, raw) => {
    for (let row = 0, at = 0; at < raw.length; row++) {
      if (features.layout === 'sparse')
        (sparse ??= sparseDistances(means, precisions, pi.length))(features, row, sums);
      for (let label = 0; label < pi.length; label++) {
        const sum =
          features.layout === 'dense' ? denseDistance(features, row, means, precisions, label) : sums[label];
        raw[at++] = intercepts[label] - sum / 2;
      }
    }
  };
}
