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

/** Adds each stored value to its feature's sum (in `mean`) and range, and takes each NaN off its count. */
function addValues(vectors: VectorColumn, { count, mean, min, max }: Moments): void {
  const { size, values } = vectors;
  const indices = vectors.layout === 'sparse' ? vectors.indices : undefined;
  for (let k = 0, j = -1; k < values.length; k++) {
    j = indices ? indices[k] : j + 1 === size ? 0 : j + 1;
    const value = values[k];
    if (Number.isNaN(value)) count[j]--;
    else mean[j] += value;
    if (value < min[j]) min[j] = value;
    if (value > max[j]) max[j] = value;
  }
}

/** Adds each stored value's distance from its feature's mean to `drift`, and its square to `squares`. */
function addDistances(vectors: VectorColumn, { mean, squares }: Moments, drift: Float64Array): void {
  const { size, values } = vectors;
  const indices = vectors.layout === 'sparse' ? vectors.indices : undefined;
  for (let k = 0, j = -1; k < values.length; k++) {
    j = indices ? indices[k] : j + 1 === size ? 0 : j + 1;
    const distance = values[k] - mean[j];
    if (Number.isNaN(distance)) continue;
    drift[j] += distance;
    squares[j] += distance * distance;
  }
}

/** Per feature: how many rows leave it out. */
function unstoredZeros(vectors: VectorColumn, numRows: number): Float64Array {
  const zeros = new Float64Array(vectors.size);
  if (vectors.layout === 'dense') return zeros;
  const { indices } = vectors;
  zeros.fill(numRows);
  for (let k = 0; k < indices.length; k++) zeros[indices[k]]--;
  return zeros;
}

/** Two passes, since a sum of raw squares loses all of a timestamp's variance to rounding. */
function momentsOf(vectors: VectorColumn, numRows: number): Moments {
  const { size } = vectors;
  const [count, mean, squares, min, max, drift] = [numRows, 0, 0, Infinity, -Infinity, 0].map((start) =>
    new Float64Array(size).fill(start),
  );
  const moments = { count, mean, squares, min, max };
  addValues(vectors, moments);
  for (let j = 0; j < size; j++) mean[j] /= count[j] || 1;
  addDistances(vectors, moments, drift);
  const unstored = unstoredZeros(vectors, numRows);
  for (let j = 0; j < size; j++) {
    const zeros = unstored[j];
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
  return moments;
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
