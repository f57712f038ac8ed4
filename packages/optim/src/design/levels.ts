// No row has two levels of one factor, so their part of a Gram matrix is a diagonal, and the matrix can be stored narrow.
// It then has a row for each variable: the variable's square if it is a level, and then its products with those that
// are not, which are called the corner. Centring would fill in the zeros, so the columns are only scaled.
import { vectorsOf, type SparseColumn, type Task } from '@kindling-ml/core';
import { isFarCentre, type Scaling } from './scaling.ts';

/** A run of sparse columns, of which no row stores two. None has a far centre. */
export interface Levels {
  readonly start: number;
  readonly count: number;
}

/** For each sparse column, the nearest earlier one that shares a row with it, or −1. */
export const companions: Task<string, Int32Array> = {
  name: 'companions',
  run(partition, featuresCol) {
    const { size, offsets, indices } = vectorsOf(partition, featuresCol) as SparseColumn;
    const nearest = new Int32Array(size).fill(-1);
    for (let row = 0; row < partition.numRows; row++) {
      for (let at = offsets[row] + 1; at < offsets[row + 1]; at++)
        if (indices[at - 1] > nearest[indices[at]]) nearest[indices[at]] = indices[at - 1];
    }
    return nearest;
  },
  merge: (a, b) => a.map((column, j) => Math.max(column, b[j])),
};

export function longestLevels(nearest: Int32Array, scaling: Scaling): Levels {
  let longest = { start: 0, count: 0 };
  for (let j = 0, start = 0; j < nearest.length; j++) {
    start = isFarCentre(scaling, j) ? j + 1 : Math.max(start, nearest[j] + 1);
    if (j + 1 - start > longest.count) longest = { start, count: j + 1 - start };
  }
  return longest;
}

/** The places in a narrow matrix, whose last variable is the intercept. */
export class NarrowLayout {
  readonly levels: Levels;
  /** How many variables there are. */
  readonly size: number;
  /** The length of a row. */
  readonly stride: number;
  /** The variables of the corner. The products with the one at `k` are in column `k + 1`. */
  readonly corner: Int32Array;
  /** The centres that are not taken from the columns. */
  readonly leftCentres: Float64Array;

  constructor(levels: Levels, scaling: Scaling) {
    const { start, count } = (this.levels = levels);
    this.size = scaling.scales.length + 1;
    this.corner = new Int32Array(this.size - count).map((_, k) => (k < start ? k : k + count));
    this.stride = this.corner.length + 1;
    this.leftCentres = scaling.centres.map((centre, j) => (isFarCentre(scaling, j) ? 0 : centre));
  }

  /** The column of the products with a variable. That of a level has only its square. */
  columnOf(variable: number): number {
    const { start, count } = this.levels;
    return variable < start ? variable + 1 : variable < start + count ? 0 : variable + 1 - count;
  }

  diagonalAt(variable: number): number {
    return variable * this.stride + this.columnOf(variable);
  }
}

/** Finishes the `sums` of the kernel `narrowGram`, whose columns still have `centres` to lose beside those that are left. */
export function scaledNarrowGram(
  layout: NarrowLayout,
  sums: Float64Array,
  centres: Float64Array,
  { scales, intercept }: Scaling,
): Float64Array {
  const { size, stride, corner, leftCentres } = layout;
  const width = corner.length;
  for (let k = 0; k < width; k++)
    for (let l = 0; l < k; l++) sums[corner[l] * stride + k + 1] = sums[corner[k] * stride + l + 1];
  const weight = sums[size * stride - 1];
  const scaleOf = (variable: number): number => scales[variable] ?? Number(intercept);
  const dueOf = (variable: number): number =>
    variable < size - 1 ? centres[variable] - leftCentres[variable] : 0;
  const cornerScales = Float64Array.from(corner, scaleOf);
  const dues = Float64Array.from(corner, dueOf);
  const totals = Float64Array.from(corner, (j, k) => sums[j * stride + width] - dues[k] * weight);
  const scaled = new Float64Array(size * stride);
  for (let i = 0; i < size; i++) {
    const [row, scale, due] = [i * stride, scaleOf(i), dueOf(i)];
    const total = sums[row + width];
    scaled[row] = sums[row] * scale * scale;
    for (let k = 0, at = row + 1; k < width; k++, at++)
      scaled[at] = (sums[at] - dues[k] * total - due * totals[k]) * scale * cornerScales[k];
  }
  return scaled;
}
