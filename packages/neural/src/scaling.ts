// Training sees each column as `value · factor − shift`. That conditions the search, and lets single precision
// tell apart values such as timestamps. The map is linear, so the weights absorb it afterwards.
import { addInto, type VectorColumn } from '@kindling-ml/core';
import { connectionsOf } from './network.ts';

/** One entry per column. */
export interface Scaling {
  readonly factors: Float64Array;
  readonly shifts: Float64Array;
}

export interface Scalings {
  readonly features: Scaling;
  readonly label: Scaling;
  /** Taken from each hidden unit's output. Centring the sigmoid halves the iterations that a fit needs. */
  readonly hiddenShift: number;
}

/** Per column, over its values other than 0, so that dense and sparse rows give the same. */
export interface Ranges {
  readonly least: Float64Array;
  readonly largest: Float64Array;
  readonly counts: Float64Array;
}

/** Per column, over its values other than 0 after a first scaling: Σw, Σwu and Σwu², one after another. */
export type Moments = Float64Array;

/** A column that varies by less than this counts as constant, since its reciprocal would overflow a weight. */
const LEAST_SPREAD = 1e-290;
/** A variance below this share of the squared range is rounding. */
const LEAST_VARIANCE = 1e-14;

export function rangesOf(column: VectorColumn, rows: Int32Array): Ranges {
  const { size, values } = column;
  const sparse = column.layout === 'sparse' ? column : undefined;
  const least = new Float64Array(size).fill(Infinity);
  const largest = new Float64Array(size).fill(-Infinity);
  const counts = new Float64Array(size);
  for (let i = 0; i < rows.length; i++) {
    const start = sparse ? sparse.offsets[rows[i]] : rows[i] * size;
    for (let k = start, end = sparse ? sparse.offsets[rows[i] + 1] : start + size; k < end; k++) {
      const value = values[k];
      if (value === 0) continue;
      const j = sparse ? sparse.indices[k] : k - start;
      if (value < least[j]) least[j] = value;
      if (value > largest[j]) largest[j] = value;
      counts[j]++;
    }
  }
  return { least, largest, counts };
}

export function mergeRanges(a: Ranges, b: Ranges): Ranges {
  return {
    least: a.least.map((value, j) => Math.min(value, b.least[j])),
    largest: a.largest.map((value, j) => Math.max(value, b.largest[j])),
    counts: addInto(a.counts, b.counts),
  };
}

/** Maps each column onto [−1, 1], where moments can neither overflow nor cancel. A constant one gets the factor 0. */
export function rangeScaling(
  { least, largest, counts }: Ranges,
  rowCount: number,
): Scaling & { middles: Float64Array } {
  const [factors, shifts, middles] = [0, 1, 2].map(() => new Float64Array(counts.length));
  for (let j = 0; j < counts.length; j++) {
    const hasZeros = counts[j] < rowCount;
    const low = hasZeros ? Math.min(least[j], 0) : least[j];
    const high = hasZeros ? Math.max(largest[j], 0) : largest[j];
    const half = high / 2 - low / 2;
    middles[j] = low + half;
    factors[j] = half > LEAST_SPREAD ? 1 / half : 0;
    shifts[j] = middles[j] * factors[j];
  }
  return { factors, shifts, middles };
}

export function momentsOf(
  column: VectorColumn,
  rows: Int32Array,
  weightOf: (row: number) => number,
  { factors, shifts }: Scaling,
): Moments {
  const { size, values } = column;
  const sparse = column.layout === 'sparse' ? column : undefined;
  const moments = new Float64Array(3 * size);
  for (let i = 0; i < rows.length; i++) {
    const weight = weightOf(rows[i]);
    const start = sparse ? sparse.offsets[rows[i]] : rows[i] * size;
    for (let k = start, end = sparse ? sparse.offsets[rows[i] + 1] : start + size; k < end; k++) {
      if (values[k] === 0) continue;
      const j = sparse ? sparse.indices[k] : k - start;
      const scaled = values[k] * factors[j] - shifts[j];
      moments[3 * j] += weight;
      moments[3 * j + 1] += weight * scaled;
      moments[3 * j + 2] += weight * scaled * scaled;
    }
  }
  return moments;
}

/**
 * Centres each column and scales it to unit variance, with two allowances for columns that are often 0. Their
 * deviation is divided by the root of their share of other values, or a rare indicator would become an outlier.
 * And only those that are mostly not 0 are centred, so that sparse rows stay sparse.
 */
export function standardScaling(
  ranges: Ranges,
  moments: Moments,
  rowCount: number,
  weightSum: number,
): Scaling {
  const { factors, shifts, middles } = rangeScaling(ranges, rowCount);
  for (let j = 0; j < factors.length; j++) {
    const share = ranges.counts[j] < rowCount ? Math.min(moments[3 * j] / weightSum, 1) : 1;
    const zero = share < 1 ? -shifts[j] : 0;
    const mean = moments[3 * j + 1] / weightSum + (1 - share) * zero;
    const variance = moments[3 * j + 2] / weightSum + (1 - share) * zero * zero - mean * mean;
    const spread = variance > LEAST_VARIANCE ? Math.sqrt(variance / share) : 1;
    const isConstant = factors[j] === 0;
    factors[j] = isConstant ? 1 : factors[j] / spread;
    // Just over a half, so that the rounding of the sums cannot decide for a balanced indicator.
    if (share < 0.5001) shifts[j] = 0;
    else shifts[j] = isConstant ? middles[j] : (shifts[j] + mean) / spread;
  }
  return { factors, shifts };
}

export function identityScaling(size: number): Scaling {
  return { factors: new Float64Array(size).fill(1), shifts: new Float64Array(size) };
}

/** The weights for the data as it is that give the same answers as `scaled` does on the scaled data. */
export function toOriginalScale(
  scaled: Float64Array,
  layers: readonly number[],
  { features, label, hiddenShift }: Scalings,
): Float64Array {
  const weights = scaled.slice();
  const connections = connectionsOf(layers);
  for (const [i, { inputs, outputs, start, biasStart }] of connections.entries()) {
    for (let j = 0, at = start; j < inputs; j++) {
      for (let unit = 0; unit < outputs; unit++, at++) {
        weights[biasStart + unit] -= weights[at] * (i === 0 ? features.shifts[j] : hiddenShift);
        if (i === 0) weights[at] *= features.factors[j];
      }
    }
  }
  const { start, end } = connections[connections.length - 1];
  weights[end - 1] += label.shifts[0];
  for (let at = start; at < end; at++) weights[at] /= label.factors[0];
  return weights;
}

/** The inverse of {@link toOriginalScale}. */
export function toTrainingScale(
  original: Float64Array,
  layers: readonly number[],
  { features, label, hiddenShift }: Scalings,
): Float64Array {
  const inverse = ({ factors, shifts }: Scaling): Scaling => ({
    factors: factors.map((factor) => 1 / factor),
    shifts: shifts.map((shift, j) => -shift / factors[j]),
  });
  return toOriginalScale(original, layers, {
    features: inverse(features),
    label: inverse(label),
    hiddenShift: -hiddenShift,
  });
}
