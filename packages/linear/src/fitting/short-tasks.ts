// The partition's side of row-space.ts and regression/short-table.ts. B is the scaled rows, times the roots of their
// weights and a factor for each column. The partitions trade their rows for slices of its columns.
import {
  addInto,
  vectorsOf,
  type Exchange,
  type Partition,
  type Task,
  type VectorColumn,
} from '@kindling-ml/core';
import type { Design } from '@kindling-ml/optim/design';
import { gramOf, plainDesign } from '@kindling-ml/optim/design/internal';
import { rowsOf, setupOf } from './passes.ts';

/** Rows are turned into columns so many at a time, which fill whole cache lines. */
const TURNED_ROWS = 16;
/** Each slice sends back a whole matrix, so a narrower one would not repay it. */
const LEAST_SLICE_FEATURES = 256;
const MOST_SLICES = 8;

/** The columns of B from `first` on, as the rows of a design. Partitions beyond the last slice have none. */
interface Slice {
  readonly first: number;
  readonly design: Design;
}

export interface SliceInput {
  /** What each scaled feature is multiplied by. */
  readonly factors: Float64Array;
  readonly numRows: number;
}

/** A sender's rows of one slice, as they were given, with what makes them rows of B. */
interface Piece {
  readonly first: number;
  readonly values: Float64Array;
  /** From the start of one row to the next. */
  readonly stride: number;
  readonly roots: Float64Array;
  readonly centres: Float64Array;
  readonly factors: Float64Array;
}

const sliceOf = (partition: Partition): Slice | undefined =>
  partition.state.get('slice') as Slice | undefined;

/** A partition without a slice has no sums, and nor has any after it. */
function addPresent(a: Float64Array, b: Float64Array): Float64Array {
  return b.length > 0 ? addInto(a, b) : a;
}

/** Columns `first` to `end`, dense. Rows that sending will not copy stay where they are. */
function columnsOf(
  features: VectorColumn,
  numRows: number,
  [first, end]: readonly number[],
  staysPut: boolean,
): Pick<Piece, 'values' | 'stride'> {
  const { size } = features;
  if (features.layout === 'dense' && staysPut)
    return { values: features.values.subarray(first), stride: size };
  const stride = end - first;
  const values = new Float64Array(numRows * stride);
  for (let row = 0; row < numRows; row++) {
    if (features.layout === 'dense') {
      values.set(features.values.subarray(row * size + first, row * size + end), row * stride);
      continue;
    }
    const { offsets, indices } = features;
    for (let at = offsets[row]; at < offsets[row + 1]; at++)
      if (indices[at] >= first && indices[at] < end)
        values[row * stride + indices[at] - first] = features.values[at];
  }
  return { values, stride };
}

/** Writes some of a piece's rows from `start` on as columns of `target`, whose rows have `numRows` entries. */
function turnRows(piece: Piece, start: number, target: Float64Array, numRows: number): void {
  const { values, stride, roots, centres, factors } = piece;
  const end = Math.min(roots.length, start + TURNED_ROWS);
  for (let j = 0, to = 0; j < factors.length; j++, to += numRows) {
    const centre = centres[j];
    const factor = factors[j];
    for (let row = start, from = start * stride + j; row < end; row++, from += stride)
      target[to + row] = (values[from] - centre) * (factor * roots[row]);
  }
}

function turned(pieces: readonly Piece[], numRows: number): Float64Array {
  const whole = new Float64Array(pieces[0].factors.length * numRows);
  let firstRow = 0;
  for (const piece of pieces) {
    for (let start = 0; start < piece.roots.length; start += TURNED_ROWS)
      turnRows(piece, start, whole.subarray(firstRow), numRows);
    firstRow += piece.roots.length;
  }
  return whole;
}

/** Leaves a slice on each of the first partitions, and returns B Bᵀ with one more row and column of zeros. */
export const productsOfRows: Exchange<SliceInput, Piece | undefined, Float64Array> = {
  name: 'productsOfRows',
  send(partition, input, count) {
    const { featuresCol, scaling } = setupOf(partition);
    const features = vectorsOf(partition, featuresCol);
    const [{ size }, { numRows }] = [features, partition];
    const factors = input.factors.map((factor, j) => factor * scaling.scales[j]);
    const roots = rowsOf(partition).relativeWeights?.map(Math.sqrt) ?? new Float64Array(numRows).fill(1);
    const slices = Math.min(count, MOST_SLICES, Math.ceil(size / LEAST_SLICE_FEATURES));
    const edge = (slice: number): number => Math.floor((slice * size) / slices);
    const staysPut = count === 1 || !(features.values.buffer instanceof ArrayBuffer);
    return Array.from({ length: count }, (_, slice): Piece | undefined => {
      if (slice >= slices) return undefined;
      const [first, end] = [edge(slice), edge(slice + 1)];
      return {
        first,
        ...columnsOf(features, numRows, [first, end], staysPut),
        roots,
        centres: scaling.centres.slice(first, end),
        factors: factors.slice(first, end),
      };
    });
  },
  receive(partition, parcels, { numRows }) {
    if (!parcels[0]) return new Float64Array(0);
    const pieces = parcels as Piece[];
    const [{ first }] = pieces;
    const design = plainDesign(turned(pieces, numRows), numRows);
    partition.state.set('slice', { first, design });
    return gramOf(design, numRows);
  },
  merge: addPresent,
};

/** B times `pulls`, which are a number for each feature. A 0 follows the sums. */
export const sumColumns: Task<{ readonly pulls: Float64Array; readonly numRows: number }, Float64Array> = {
  name: 'sumColumns',
  run(partition, { pulls, numRows }) {
    const slice = sliceOf(partition);
    if (!slice) return new Float64Array(0);
    return slice.design.pass(
      { coefficients: new Float64Array(numRows + 1) },
      ({ start, count, multipliers }) =>
        multipliers[0].set(pulls.subarray(slice.first + start, slice.first + start + count)),
    ).gradient;
  },
  merge: addPresent,
};

/** Bᵀ times `coefficients`, which are a number for each row and then a 0. */
export const sumRows: Task<Float64Array, number[]> = {
  name: 'sumRows',
  run(partition, coefficients) {
    const sums: number[] = [];
    sliceOf(partition)?.design.pass({ coefficients, gradient: false }, ({ count, margins }) => {
      for (let i = 0; i < count; i++) sums.push(margins[0][i]);
    });
    return sums;
  },
  merge: (a, b) => a.concat(b),
};

/** Every row's label and relative weight. */
export const listTargets: Task<null, Record<'labels' | 'weights', number[]>> = {
  name: 'listTargets',
  run(partition) {
    const { labels, relativeWeights } = rowsOf(partition);
    return { labels: [...labels], weights: [...(relativeWeights ?? labels.map(() => 1))] };
  },
  merge: (a, b) => ({ labels: a.labels.concat(b.labels), weights: a.weights.concat(b.weights) }),
};
