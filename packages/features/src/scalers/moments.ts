import { checkFeatures, vectorsOf, type Task, type VectorColumn } from '@kindling-ml/core';

/** Per feature, over the values that are not missing. */
export interface Moments {
  readonly count: Float64Array;
  readonly mean: Float64Array;
  /** The sum of squared distances from the mean. */
  readonly squares: Float64Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
}

/** Two passes, since a sum of raw squares loses all of a timestamp's variance to rounding. */
function momentsOf(vectors: VectorColumn, numRows: number): Moments {
  const { size, values } = vectors;
  const indices = vectors.layout === 'sparse' ? vectors.indices : undefined;
  const [stored, count, mean, drift, squares, min, max] = Array.from(
    { length: 7 },
    () => new Float64Array(size),
  );
  count.fill(numRows);
  min.fill(Infinity);
  max.fill(-Infinity);
  for (let k = 0, j = -1; k < values.length; k++) {
    j = indices ? indices[k] : j + 1 === size ? 0 : j + 1;
    const value = values[k];
    if (Number.isNaN(value)) {
      count[j]--;
      continue;
    }
    stored[j]++;
    mean[j] += value;
    if (value < min[j]) min[j] = value;
    if (value > max[j]) max[j] = value;
  }
  for (let j = 0; j < size; j++) mean[j] /= count[j] || 1;
  for (let k = 0, j = -1; k < values.length; k++) {
    j = indices ? indices[k] : j + 1 === size ? 0 : j + 1;
    const distance = values[k] - mean[j];
    if (Number.isNaN(distance)) continue;
    drift[j] += distance;
    squares[j] += distance * distance;
  }
  for (let j = 0; j < size; j++) {
    const zeros = count[j] - stored[j];
    if (zeros > 0) {
      [min[j], max[j]] = [Math.min(min[j], 0), Math.max(max[j], 0)];
      drift[j] -= zeros * mean[j];
      squares[j] += zeros * mean[j] ** 2;
    }
    // The distances sum to the first pass's rounding error, which is taken back out.
    const correction = drift[j] / (count[j] || 1);
    const isConstant = min[j] === max[j];
    mean[j] = isConstant ? min[j] : mean[j] + correction;
    squares[j] = isConstant ? 0 : Math.max(0, squares[j] - drift[j] * correction);
  }
  return { count, mean, squares, min, max };
}

/** Chan, Golub and LeVeque's pairwise update. */
function mergeMoments(a: Moments, b: Moments): Moments {
  for (let j = 0; j < a.count.length; j++) {
    if (b.count[j] === 0) continue;
    const share = b.count[j] / (a.count[j] + b.count[j]);
    const gap = b.mean[j] - a.mean[j];
    a.squares[j] += b.squares[j] + a.count[j] * share * gap * gap;
    a.mean[j] += gap * share;
    a.count[j] += b.count[j];
    a.min[j] = Math.min(a.min[j], b.min[j]);
    a.max[j] = Math.max(a.max[j], b.max[j]);
  }
  return a;
}

/** The moments of the named column of vectors. */
export const featureMoments: Task<string, Moments> = {
  name: 'featureMoments',
  run(partition, name) {
    const vectors = vectorsOf(partition, name);
    const moments = momentsOf(vectors, partition.numRows);
    if (moments.min.includes(-Infinity) || moments.max.includes(Infinity))
      checkFeatures(partition, name, vectors, true);
    return moments;
  },
  merge: mergeMoments,
};
