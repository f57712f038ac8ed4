// The partition's side of short-table.ts. The partitions trade their rows for slices of the columns of B.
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
import { rowsOf, setupOf } from '../fitting/passes.ts';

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

/** A sender's rows of one slice, column by column. */
interface Piece {
  readonly first: number;
  readonly count: number;
  readonly values: Float64Array;
}

const sliceOf = (partition: Partition): Slice | undefined =>
  partition.state.get('slice') as Slice | undefined;

/** A partition without a slice has no sums, and nor has any after it. */
function addPresent(a: Float64Array, b: Float64Array): Float64Array {
  return b.length > 0 ? addInto(a, b) : a;
}

/** Rows `start` to `end`, dense. `room` is for sparse ones. */
function denseRows(features: VectorColumn, start: number, end: number, room: Float64Array): Float64Array {
  const { size, values } = features;
  if (features.layout === 'dense') return values.subarray(start * size, end * size);
  const { offsets, indices } = features;
  room.fill(0);
  for (let row = start; row < end; row++)
    for (let at = offsets[row]; at < offsets[row + 1]; at++)
      room[(row - start) * size + indices[at]] = values[at];
  return room;
}

/** Writes some rows, centred and times their `roots` and `factors`, to a piece from its row `start` on. */
function turnRows(
  rows: Float64Array,
  roots: Float64Array,
  centres: Float64Array,
  factors: Float64Array,
  { first, count, values }: Piece,
  start: number,
): void {
  const [size, numRows] = [factors.length, values.length / count];
  for (let j = first, to = start; j < first + count; j++, to += numRows)
    for (let i = 0, from = j; i < roots.length; i++, from += size)
      values[to + i] = (rows[from] - centres[j]) * (factors[j] * roots[i]);
}

function joined(pieces: readonly Piece[], numRows: number): Float64Array {
  const [{ count }] = pieces;
  const whole = new Float64Array(count * numRows);
  let row = 0;
  for (const { values } of pieces) {
    const rows = values.length / count;
    for (let j = 0; j < count; j++) whole.set(values.subarray(j * rows, (j + 1) * rows), j * numRows + row);
    row += rows;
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
    const pieces = Array.from({ length: slices }, (_, slice): Piece => {
      const width = edge(slice + 1) - edge(slice);
      return { first: edge(slice), count: width, values: new Float64Array(width * numRows) };
    });
    const room = new Float64Array(features.layout === 'sparse' ? TURNED_ROWS * size : 0);
    for (let start = 0; start < numRows; start += TURNED_ROWS) {
      const end = Math.min(numRows, start + TURNED_ROWS);
      const rows = denseRows(features, start, end, room);
      for (const piece of pieces)
        turnRows(rows, roots.subarray(start, end), scaling.centres, factors, piece, start);
    }
    return Array.from({ length: count }, (_, index) => pieces[index]);
  },
  receive(partition, parcels, { numRows }) {
    if (!parcels[0]) return new Float64Array(0);
    const pieces = parcels as Piece[];
    const [{ first }] = pieces;
    const values = pieces.length > 1 ? joined(pieces, numRows) : pieces[0].values;
    const design = plainDesign(values, numRows);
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
