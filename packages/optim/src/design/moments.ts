import { copyBlock } from '@kindling-ml/compute/internal';
import {
  KindlingError,
  checkFeatures,
  vectorsOf,
  type DenseColumn,
  type SparseColumn,
  type Table,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { RowBlocks, blockRowsFor } from './row-blocks.ts';

/** Weighted means and spreads of the entries of a column. */
export interface Moments {
  /** `Σw`, `Σw²`, and how many rows have a positive weight. */
  readonly weightSum: number;
  readonly squaredWeightSum: number;
  readonly weightedRows: number;
  readonly means: Float64Array;
  /** `Σ w (x − mean)²`. It is exactly 0 for an entry that is the same in every row of positive weight. */
  readonly squares: Float64Array;
}

/** Weighted sums of `x − pivot` and of its square. */
interface PivotSums {
  /** How far apart each array has the entries of neighbouring columns. */
  readonly step: number;
  readonly pivot: Float64Array;
  readonly sums: Float64Array;
  readonly squares: Float64Array;
}

function loadWeights(
  target: Float64Array,
  weights: Float64Array | undefined,
  start: number,
  count: number,
): void {
  if (weights) copyBlock(target, weights, start, start + count);
  else if (start === 0) target.fill(1);
  target.fill(0, count);
}

type MomentArrays = Record<
  'weights' | 'pivot' | 'sums' | 'squares',
  readonly [Float64ArrayConstructor, number]
>;

/** The arrays in which the moments of dense rows are taken. */
export function momentLayout(size: number, blockRows: number): MomentArrays {
  return {
    weights: [Float64Array, blockRows],
    pivot: [Float64Array, size],
    sums: [Float64Array, size],
    squares: [Float64Array, size],
  };
}

function blocksOf(features: DenseColumn): RowBlocks<MomentArrays> {
  const blockRows = blockRowsFor(features, 4);
  return new RowBlocks(features, blockRows, momentLayout(features.size, blockRows));
}

type Visit = (start: number, count: number) => void;

function denseSums(
  features: DenseColumn,
  weights: Float64Array | undefined,
  pivotRow: number,
  blocks: RowBlocks<MomentArrays> = blocksOf(features),
  visit?: Visit,
): PivotSums {
  const { size } = features;
  const { arrays, kernels, numRows } = blocks;
  const blockRows = arrays.weights.length;
  const addresses = [arrays.weights, arrays.pivot, arrays.sums, arrays.squares].map(
    (array) => array.byteOffset,
  );
  copyBlock(arrays.pivot, features.values, pivotRow * size, (pivotRow + 1) * size);
  for (let start = 0; start < numRows; start += blockRows) {
    const count = Math.min(blockRows, numRows - start);
    blocks.load(start, count);
    loadWeights(arrays.weights, weights, start, count);
    kernels.denseMoments(blocks.values, count, size, ...addresses);
    visit?.(start, count);
  }
  return { ...arrays, step: 1 };
}

/** Adds the zeros that were not stored to the sums in each record of `sparseMoments`. */
function addZeros(records: Float64Array, weightSum: number): void {
  for (let at = 0; at < records.length; at += 4) {
    // Both weights were summed in row order, so this is exactly 0 for a column that every row stores.
    const zeros = weightSum - records[at + 1];
    records[at + 2] -= zeros * records[at];
    records[at + 3] += zeros * records[at] * records[at];
  }
}

/** Writes the moments that the sums give, and returns the first column whose squares are not finite, or −1. */
function centre({ step, pivot, sums, squares }: PivotSums, moments: Moments): number {
  const { weightSum } = moments;
  for (let j = 0, at = 0; j < moments.means.length; j++, at += step) {
    const gap = weightSum > 0 ? sums[at] / weightSum : 0;
    moments.means[j] = pivot[at] + gap;
    if (!Number.isFinite((moments.squares[j] = Math.max(0, squares[at] - gap * sums[at])))) return j;
  }
  return -1;
}

function sparseSums(
  features: SparseColumn,
  weights: Float64Array | undefined,
  pivotRow: number,
  weightSum: number,
): PivotSums {
  const { size, offsets, indices, values } = features;
  const blockRows = blockRowsFor(features, 4);
  const blocks = new RowBlocks(features, blockRows, {
    weights: [Float64Array, blockRows],
    records: [Float64Array, 4 * size],
  });
  const { arrays, kernels, numRows } = blocks;
  // A new page that is read before it is written faults twice.
  const records = arrays.records.fill(0);
  for (let k = offsets[pivotRow]; k < offsets[pivotRow + 1]; k++) records[4 * indices[k]] = values[k];
  for (let start = 0; start < numRows; start += blockRows) {
    const count = Math.min(blockRows, numRows - start);
    blocks.load(start, count);
    loadWeights(arrays.weights, weights, start, count);
    kernels.sparseMoments(
      blocks.offsets,
      blocks.indices,
      blocks.values,
      count,
      arrays.weights.byteOffset,
      records.byteOffset,
    );
  }
  addZeros(records, weightSum);
  return { step: 4, pivot: records, sums: records.subarray(2), squares: records.subarray(3) };
}

/**
 * The moments of a column of vectors or numbers, in one pass that also refuses NaN and infinite entries.
 * Sums are taken about the heaviest row, so an offset such as a timestamp's costs no digits.
 */
export function momentsOf(table: Table, name: string, weights?: Float64Array): Moments {
  return momentsAlong(table, name, weights);
}

/** {@link momentsOf}, with dense rows in the caller's `blocks`, where it may `visit` each while it is in cache. */
export function momentsAlong(
  table: Table,
  name: string,
  weights: Float64Array | undefined,
  blocks?: RowBlocks<MomentArrays>,
  visit?: Visit,
): Moments {
  const features = vectorsOf(table, name);
  let weightSum = weights ? 0 : table.numRows;
  let squaredWeightSum = weightSum;
  let weightedRows = weightSum;
  let pivotRow = 0;
  for (let row = 0; weights && row < weights.length; row++) {
    weightSum += weights[row];
    squaredWeightSum += weights[row] * weights[row];
    if (weights[row] > 0) weightedRows++;
    if (weights[row] > weights[pivotRow]) pivotRow = row;
  }
  const means = new Float64Array(features.size);
  const squares = new Float64Array(features.size);
  const moments = { weightSum, squaredWeightSum, weightedRows, means, squares };
  if (table.numRows === 0) return moments;

  const about =
    features.layout === 'dense'
      ? denseSums(features, weights, pivotRow, blocks, visit)
      : sparseSums(features, weights, pivotRow, weightSum);
  const j = Number.isFinite(squaredWeightSum) ? centre(about, moments) : 0;
  if (j >= 0) {
    checkFeatures(table, name, features);
    const entry = features.size === 1 ? '' : `, at ${quote(features.metadata?.featureNames?.[j] ?? j)},`;
    throw new KindlingError(
      'INVALID_VALUE',
      `Column ${quote(name)}${entry} has values${weights ? ' or weights' : ''} so large that their squares overflow. Divide them by a constant.`,
    );
  }
  return moments;
}

/** The moments of two runs of rows together (Chan, Golub and LeVeque). It changes the arrays of `a`. */
export function mergeMoments(a: Moments, b: Moments): Moments {
  if (a.weightSum === 0 || b.weightSum === 0) return a.weightSum === 0 ? b : a;
  const weightSum = a.weightSum + b.weightSum;
  const share = b.weightSum / weightSum;
  const { means, squares } = a;
  for (let j = 0; j < means.length; j++) {
    const gap = b.means[j] - means[j];
    means[j] += share * gap;
    squares[j] += b.squares[j] + a.weightSum * share * gap * gap;
  }
  const squaredWeightSum = a.squaredWeightSum + b.squaredWeightSum;
  return { weightSum, squaredWeightSum, weightedRows: a.weightedRows + b.weightedRows, means, squares };
}

/** Standard deviations. `population` divides by `W`, and `sample` by `W − Σw²/W`, which is n − 1 without weights. */
export function deviationsOf(moments: Moments, kind: 'population' | 'sample'): Float64Array {
  const { weightSum, squaredWeightSum, squares } = moments;
  const divisor = kind === 'sample' ? weightSum - squaredWeightSum / weightSum : weightSum;
  const deviations = new Float64Array(squares.length);
  for (let j = 0; divisor > 0 && j < squares.length; j++) deviations[j] = Math.sqrt(squares[j] / divisor);
  return deviations;
}
