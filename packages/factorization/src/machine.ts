import {
  formatNumber,
  restoreFeatureSpace,
  type FeatureSpace,
  type Matrix,
  type SavedState,
  type VectorColumn,
} from '@kindling-ml/core';
import { formatTable, linearMargins } from '@kindling-ml/core/internal';

/** margin = intercept + Σ linearᵢ xᵢ + Σ ⟨factorsᵢ, factorsⱼ⟩ xᵢ xⱼ, over the pairs i < j (Rendle, 2010). */
export interface Machine extends FeatureSpace {
  readonly intercept: number;
  readonly linear: Float64Array;
  /** One row per feature. */
  readonly factors: Matrix;
}

const TERMS_SHOWN = 10;
/** Pairs are sought among this many features with the longest factors, since all pairs would be too many. */
const FEATURES_PAIRED = 200;

export function restoreMachine(saved: SavedState): Machine {
  const space = restoreFeatureSpace(saved);
  const factors = saved.matrix('factors', { numRows: space.numFeatures });
  saved.check(factors.numCols > 0, 'factors is empty');
  return {
    ...space,
    intercept: saved.number('intercept'),
    linear: saved.numbers('linear', { length: space.numFeatures }),
    factors,
  };
}

/** What scoring needs of a machine, in a form that a worker can be sent. */
export interface Terms extends Pick<Machine, 'intercept' | 'linear'> {
  readonly factors: Pick<Matrix, 'numCols' | 'values'>;
}

/**
 * What factors `f` and `f + 1` add to a row's margin. Each entry meets the sum of those before it, since the usual
 * (Σ vx)² − Σ (vx)² cancels when one value is large.
 */
function pairsOf(
  values: Float64Array,
  indices: Int32Array | undefined,
  start: number,
  end: number,
  { numCols: factorSize, values: entries }: Terms['factors'],
  f: number,
): number {
  const hasSecond = f + 1 < factorSize;
  let pairs = 0;
  let first = 0;
  let second = 0;
  for (let k = start; k < end; k++) {
    const at = (indices ? indices[k] : k - start) * factorSize + f;
    const term = entries[at] * values[k];
    const next = hasSecond ? entries[at + 1] * values[k] : 0;
    pairs += term * first + next * second;
    first += term;
    second += next;
  }
  return pairs;
}

/** Writes each row's margin into `margins[first]`, `margins[first + stride]` and so on. */
export function machineMargins(
  { intercept, linear, factors }: Terms,
  features: VectorColumn,
  margins: Float64Array,
  first: number = 0,
  stride: number = 1,
): void {
  linearMargins(features, linear, intercept, margins, first, stride);
  const { values, size } = features;
  const sparse = features.layout === 'sparse' ? features : undefined;
  for (let row = 0, slot = first; slot < margins.length; row++, slot += stride) {
    const start = sparse ? sparse.offsets[row] : row * size;
    const end = sparse ? sparse.offsets[row + 1] : start + size;
    let pairs = 0;
    for (let f = 0; f < factors.numCols; f += 2)
      pairs += pairsOf(values, sparse?.indices, start, end, factors, f);
    margins[slot] += pairs;
    // An overflow is no prediction: as NaN, it is refused with its row.
    if (!Number.isFinite(margins[slot])) margins[slot] = NaN;
  }
}

/** Writes each row's raw scores for two classes, `[−margin, margin]`. */
export function machineScores(terms: Terms, features: VectorColumn, raw: Float64Array): void {
  machineMargins(terms, features, raw, 1, 2);
  for (let at = 0; at < raw.length; at += 2) raw[at] = -raw[at + 1];
}

export function probabilityOf(margin: number): number {
  return 1 / (1 + Math.exp(-margin));
}

function positionsOfLargest(values: Float64Array, count: number): number[] {
  return [...values.keys()]
    .filter((i) => values[i] !== 0)
    .sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]))
    .slice(0, count);
}

/** The intercept, the largest linear terms and the strongest pairs, as lines for a person. */
export function describeMachine(machine: Machine, nameOf: (feature: number) => string): string[] {
  const { numFeatures, intercept, linear, factors } = machine;
  const { numCols: factorSize, values } = factors;
  const strength = (i: number, j: number): number => {
    let sum = 0;
    for (let f = 0; f < factorSize; f++) sum += values[i * factorSize + f] * values[j * factorSize + f];
    return sum;
  };
  const longest = positionsOfLargest(
    linear.map((_, i) => strength(i, i)),
    FEATURES_PAIRED,
  );
  const pairs = longest.flatMap((i) => longest.filter((j) => i < j).map((j) => [i, j]));
  const strengths = Float64Array.from(pairs, ([i, j]) => strength(i, j));
  const table = (title: string, rows: (string | number)[][]): string[] =>
    rows.length > 0 ? ['', formatTable([title, 'coefficient'], rows)] : [];
  return [
    `Features: ${numFeatures}. Factors for each: ${factorSize}. Intercept: ${formatNumber(intercept)}.`,
    ...table(
      'largest linear terms',
      positionsOfLargest(linear, TERMS_SHOWN).map((i) => [nameOf(i), linear[i]]),
    ),
    ...table(
      'strongest pairs',
      positionsOfLargest(strengths, TERMS_SHOWN).map((p) => [pairs[p].map(nameOf).join(' × '), strengths[p]]),
    ),
  ];
}
