import { Kernel, copyBlock, sparseBlockEnd } from '@kindling-ml/compute/internal';
import { addInto, type DenseColumn, type SparseColumn } from '@kindling-ml/core';
import wasm from '../kernels/accumulate.ts?wasm';

/** A block of this many features stays in the cache between its copy and its use. */
const BLOCK_VALUES = 32_768;
/** Sparse rows leave more of the cache to the sums, which they reach at random. */
const SPARSE_BLOCK = { entries: 8192, rows: 2048 };

type Block = [rows: number, labels: number, weights: number, count: number, width: number];

const kernel = new Kernel<{
  addCounts(...args: [...Block, sums: number, isBinary: number]): number;
  addSparseCounts(...addressesAndCounts: number[]): number;
  addMoments(
    ...args: [...Block, classWeights: number, origins: number, means: number, squares: number]
  ): void;
}>(wasm);

/** The rows' classes, and each class's total weight. */
export interface Classes {
  readonly labels: Float64Array;
  readonly weights: Float64Array | undefined;
  readonly classWeights: Float64Array;
}

/** Weighted sums of the features, one row for each class. */
export interface Counts {
  readonly classWeights: Float64Array;
  readonly sums: Float64Array;
}

/** Weighted means of the features and sums of squared deviations from them, one row for each class. */
export interface Moments {
  readonly classWeights: Float64Array;
  readonly means: Float64Array;
  readonly squares: Float64Array;
}

type BlockArrays = Record<'rows' | 'labels' | 'weights', Float64Array>;

const addressOf = ({ byteOffset }: ArrayBufferView): number => byteOffset;

function blockLayout(width: number): Record<keyof BlockArrays, [Float64ArrayConstructor, number]> {
  const count = Math.ceil(BLOCK_VALUES / width);
  return {
    rows: [Float64Array, count * width],
    labels: [Float64Array, count],
    weights: [Float64Array, count],
  };
}

/** Copies each block of rows into the kernel's memory in turn, and has `add` take it in. */
function sweep(
  { values, size }: DenseColumn,
  { labels, weights }: Classes,
  arrays: BlockArrays,
  add: (count: number) => void,
): void {
  const blockRows = arrays.weights.fill(1).length;
  for (let start = 0; start < labels.length; start += blockRows) {
    const end = Math.min(start + blockRows, labels.length);
    copyBlock(arrays.rows, values, start * size, end * size);
    copyBlock(arrays.labels, labels, start, end);
    if (weights) copyBlock(arrays.weights, weights, start, end);
    add(end - start);
  }
}

/** The sums of {@link Counts}. `least` is negative if a feature is or, with `isBinary`, if one is neither 0 nor 1. */
export function denseSums(
  features: DenseColumn,
  classes: Classes,
  isBinary: boolean,
): { sums: Float64Array; least: number } {
  const { exports, arrays } = kernel.workspace({
    ...blockLayout(features.size),
    sums: [Float64Array, classes.classWeights.length * features.size],
  });
  const [rows, labels, weights, sums] = [arrays.rows, arrays.labels, arrays.weights, arrays.sums].map(
    addressOf,
  );
  let least = 0;
  sweep(features, classes, arrays, (count) => {
    least = Math.min(
      least,
      exports.addCounts(rows, labels, weights, count, features.size, sums, Number(isBinary)),
    );
  });
  return { sums: arrays.sums.slice(), least };
}

/** As {@link denseSums}, but it does not look for features that are neither 0 nor 1. */
export function sparseSums(
  { offsets, indices, values, size }: SparseColumn,
  { labels, weights, classWeights }: Classes,
): { sums: Float64Array; least: number } {
  const entries = Math.min(values.length, Math.max(size, SPARSE_BLOCK.entries));
  const { exports, arrays } = kernel.workspace({
    offsets: [Int32Array, SPARSE_BLOCK.rows + 1],
    indices: [Int32Array, entries],
    values: [Float64Array, entries],
    labels: [Float64Array, SPARSE_BLOCK.rows],
    weights: [Float64Array, SPARSE_BLOCK.rows],
    sums: [Float64Array, classWeights.length * size],
  });
  const block = [arrays.offsets, arrays.indices, arrays.values, arrays.labels, arrays.weights].map(addressOf);
  arrays.weights.fill(1);
  // A new page that is read before it is written faults twice.
  arrays.sums.fill(0);
  let least = 0;
  for (let start = 0, end: number; start < labels.length; start = end) {
    end = sparseBlockEnd(
      offsets,
      start,
      Math.min(start + SPARSE_BLOCK.rows, labels.length),
      SPARSE_BLOCK.entries,
    );
    copyBlock(arrays.offsets, offsets, start, end + 1);
    copyBlock(arrays.indices, indices, offsets[start], offsets[end]);
    copyBlock(arrays.values, values, offsets[start], offsets[end]);
    copyBlock(arrays.labels, labels, start, end);
    if (weights) copyBlock(arrays.weights, weights, start, end);
    least = Math.min(least, exports.addSparseCounts(...block, end - start, size, arrays.sums.byteOffset));
  }
  return { sums: arrays.sums.slice(), least };
}

export function denseMoments(features: DenseColumn, classes: Classes): Moments {
  const { classWeights } = classes;
  const cells = [Float64Array, classWeights.length * features.size] as const;
  const { exports, arrays } = kernel.workspace({
    ...blockLayout(features.size),
    seen: [Float64Array, classWeights.length],
    origins: cells,
    means: cells,
    squares: cells,
  });
  const { seen, origins, means, squares } = arrays;
  const [rows, labels, weights] = [arrays.rows, arrays.labels, arrays.weights].map(addressOf);
  sweep(features, classes, arrays, (count) =>
    exports.addMoments(
      rows,
      labels,
      weights,
      count,
      features.size,
      seen.byteOffset,
      origins.byteOffset,
      means.byteOffset,
      squares.byteOffset,
    ),
  );
  return { classWeights, means: addInto(means.slice(), origins), squares: squares.slice() };
}

/** Joins to one cell, whose rows weigh `weight`, other rows with their own moments (Chan's formula). */
function join(
  { means, squares }: Moments,
  cell: number,
  weight: number,
  otherWeight: number,
  otherMean: number,
  otherSquares: number,
): void {
  if (!(otherWeight > 0)) return;
  const gap = otherMean - means[cell];
  const share = otherWeight / (weight + otherWeight);
  means[cell] += share * gap;
  squares[cell] += otherSquares + weight * share * gap * gap;
}

/** The kernel's update for the stored entries; each cell's zeros are then joined to it all at once. */
export function sparseMoments(features: SparseColumn, { labels, weights, classWeights }: Classes): Moments {
  const { offsets, indices, values, size } = features;
  const cells = (): Float64Array => new Float64Array(classWeights.length * size);
  const [stored, origins] = [cells(), cells()];
  const moments = { classWeights, means: cells(), squares: cells() };
  for (let row = 0; row < labels.length; row++) {
    const weight = weights ? weights[row] : 1;
    const base = (labels[row] | 0) * size;
    for (let k = offsets[row], end = offsets[row + 1]; k < end; k++) {
      const cell = base + indices[k];
      if (stored[cell] === 0) origins[cell] = values[k];
      join(moments, cell, stored[cell], weight, values[k] - origins[cell], 0);
      stored[cell] += weight;
    }
  }
  for (let cell = 0; cell < stored.length; cell++) {
    if (stored[cell] === 0) continue;
    moments.means[cell] += origins[cell];
    join(moments, cell, stored[cell], classWeights[Math.floor(cell / size)] - stored[cell], 0, 0);
  }
  return moments;
}

/** Partitions may have seen different numbers of classes. */
function mostClassesFirst<Sum extends Counts | Moments>(a: Sum, b: Sum): [Sum, Sum] {
  return a.classWeights.length >= b.classWeights.length ? [a, b] : [b, a];
}

export function mergeCounts(a: Counts, b: Counts): Counts {
  const [all, other] = mostClassesFirst(a, b);
  addInto(all.sums.subarray(0, other.sums.length), other.sums);
  addInto(all.classWeights.subarray(0, other.classWeights.length), other.classWeights);
  return all;
}

export function mergeMoments(a: Moments, b: Moments): Moments {
  const [all, other] = mostClassesFirst(a, b);
  const width = other.means.length / other.classWeights.length;
  other.classWeights.forEach((weight, label) => {
    for (let cell = label * width; cell < (label + 1) * width; cell++)
      join(all, cell, all.classWeights[label], weight, other.means[cell], other.squares[cell]);
    all.classWeights[label] += weight;
  });
  return all;
}
