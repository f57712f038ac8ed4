import { copyBlock } from '@kindling-ml/compute/internal';
import { numbersOf, vectorsOf, type DenseColumn, type Table } from '@kindling-ml/core';
import { INTEGER_ROWS, IntegerGram, integerGramLayout } from './integer-gram.ts';
import { mergeMoments, momentLayout, momentsAlong, momentsOf, type Moments } from './moments.ts';
import { roundUp } from '../round-up.ts';
import { RowBlocks } from './row-blocks.ts';
import type { Scaling } from './scaling.ts';

/** Exact moments of dense features and a label, with products that come from rows rounded to 16 bits. */
export interface Comoments {
  readonly features: Moments;
  readonly label: Moments;
  /** The lower triangle of `Σ w (x − mean)(x − mean)ᵀ`, row by row without gaps. The label is the last column. */
  readonly products: Float64Array;
}

/** The first rounding is about the median of this many rows, which no outlier can pull far from the mean. */
const PROBED_ROWS = 15;
/** A rounded sum of squares that is further than this from the exact one shows that rounding lost the column. */
const WORST_SQUARES = 1e-3;

/** A centre and a scale for each column that keep typical values well within single precision. */
function probe(values: Float64Array, size: number, centres: Float64Array, scales: Float64Array): void {
  const step = values.length / size / PROBED_ROWS;
  const probed = new Float64Array(PROBED_ROWS);
  for (let j = 0; j < size; j++) {
    for (let i = 0; i < PROBED_ROWS; i++) probed[i] = values[Math.floor(i * step) * size + j];
    centres[j] = probed.sort()[PROBED_ROWS >> 1];
    scales[j] = 1 / (probed[PROBED_ROWS - 1] - probed[0] || 1);
  }
}

/** `target[j] += factor · source[j]` for `count` entries, which start at `at` in `target`. */
function addRow(target: Float64Array, at: number, factor: number, source: Float64Array, count: number): void {
  for (let j = 0; j < count; j++) target[at + j] += factor * source[j];
}

/** `target[j] = factor · source[j] · factors[j]` for `count` entries, which start at `to` and at `from`. */
function scaleRow(
  target: Float64Array,
  to: number,
  source: Float64Array,
  from: number,
  factor: number,
  factors: Float64Array,
  count: number,
): void {
  for (let j = 0; j < count; j++) target[to + j] = factor * source[from + j] * factors[j];
}

const rowStart = (i: number): number => (i * (i + 1)) / 2;

/** One pass for what {@link momentsOf} gives and the products. The table needs a row, and checked labels. */
export function comomentsOf(
  table: Table,
  featuresCol: string,
  labelCol: string,
  weights: Float64Array | undefined,
): Comoments {
  const column = vectorsOf(table, featuresCol) as DenseColumn;
  const labels = numbersOf(table, labelCol);
  const { size } = column;
  const stride = roundUp(size + 1, 8);
  const blocks = new RowBlocks(column, INTEGER_ROWS, {
    ...momentLayout(size, INTEGER_ROWS),
    ...integerGramLayout(stride, INTEGER_ROWS, 1),
    centres: [Float64Array, stride],
    scales: [Float64Array, stride],
    labels: [Float64Array, INTEGER_ROWS],
    gram: [Float64Array, stride * stride],
  });
  const { arrays } = blocks;
  const { centres, scales } = arrays;
  // A new page that is read before it is written faults twice.
  for (const sums of [arrays.tiles, arrays.gram]) sums.fill(0);
  probe(column.values, size, centres, scales);
  probe(labels, 1, centres.subarray(size), scales.subarray(size));
  const sums = new IntegerGram(blocks, size, 0);
  const features = momentsAlong(table, featuresCol, weights, blocks, (start, count) => {
    copyBlock(arrays.labels, labels, start, start + count);
    sums.add(start, count, arrays.weights, arrays.labels);
  });
  sums.finish();
  const label = momentsOf(table, labelCol, weights);

  const units = scales.map((scale) => 1 / scale);
  const gaps = Float64Array.from([...features.means, ...label.means], (mean, j) => mean - centres[j]);
  const products = new Float64Array(rowStart(size + 1));
  for (let i = 0; i <= size; i++) {
    scaleRow(products, rowStart(i), arrays.gram, i * stride, units[i], units, i + 1);
    addRow(products, rowStart(i), -features.weightSum * gaps[i], gaps, i + 1);
  }
  return { features, label, products };
}

/** The comoments of two runs of rows together. It changes the arrays of `a`. */
export function mergeComoments(a: Comoments, b: Comoments): Comoments {
  const [first, second] = [a.features.weightSum, b.features.weightSum];
  if (first === 0 || second === 0) return first === 0 ? b : a;
  const earlier = [...a.features.means, ...a.label.means];
  const gaps = Float64Array.from([...b.features.means, ...b.label.means], (mean, j) => mean - earlier[j]);
  const { products } = a;
  for (let i = 0; i < gaps.length; i++) {
    addRow(products, rowStart(i), 1, b.products.subarray(rowStart(i)), i + 1);
    addRow(products, rowStart(i), first * (second / (first + second)) * gaps[i], gaps, i + 1);
  }
  return { features: mergeMoments(a.features, b.features), label: mergeMoments(a.label, b.label), products };
}

function copyColumn(matrix: Float64Array, width: number, i: number): void {
  for (let j = 0; j < i; j++) matrix[j * width + i] = matrix[i * width + j];
}

/**
 * Half the mean squared error of predicting the label less `centre`, with its derivatives, where every scaled
 * coefficient is 0. The Hessian has only its lower triangle unless `isWhole`. Undefined if the values or the weights
 * were too extreme to round.
 */
export function squaredErrorAtZero(
  { features, label, products }: Comoments,
  { centres, scales, intercept }: Scaling,
  centre: number,
  isWhole: boolean = true,
): { value: number; gradient: Float64Array; hessian: Float64Array } | undefined {
  const size = scales.length;
  const width = size + 1;
  const { weightSum } = features;
  const isKept = (squares: number, j: number): boolean =>
    Math.abs(products[rowStart(j) + j] - squares) <= WORST_SQUARES * squares;
  if (![...features.squares, ...label.squares].every(isKept)) return undefined;

  // With an intercept, the scaled features and the label have means of 0.
  const means = scales.map((scale, j) => (features.means[j] - centres[j]) * scale);
  const labelMean = label.means[0] - centre;
  const hessian = new Float64Array(width * width);
  const gradient = new Float64Array(width);
  for (let i = 0; i < size; i++) {
    scaleRow(hessian, i * width, products, rowStart(i), scales[i] / weightSum, scales, i + 1);
    if (!intercept) addRow(hessian, i * width, means[i], means, i + 1);
    if (isWhole) copyColumn(hessian, width, i);
    gradient[i] = -(products[rowStart(size) + i] / weightSum) * scales[i] - means[i] * labelMean;
  }
  hessian[width * width - 1] = Number(intercept);
  return { value: (label.squares[0] / weightSum + labelMean ** 2) / 2, gradient, hessian };
}
