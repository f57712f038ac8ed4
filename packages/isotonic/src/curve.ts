import type { SavedLimits, SavedState } from '@kindling-ml/core';

export const CELLS_PER_BOUNDARY = 16;
const LEAST_CELLS = 64;
const NEAR_BOUNDARIES = 32;
/** A grid is laid over so many boundaries in the time that it saves one search. */
const BOUNDARIES_PER_SEARCH = 8;

/** A function that is linear between its ascending `boundaries`, and flat outside them. */
export interface Curve {
  readonly boundaries: Float64Array;
  readonly predictions: Float64Array;
}

/** Which of the `span` boundaries from `left` on starts a feature's segment. */
function segmentOf(boundaries: Float64Array, feature: number, left: number, span: number): number {
  // A search without branches, which the processor could only guess at.
  while (span > 1) {
    const half = span >> 1;
    left += half & -Number(boundaries[left + half] <= feature);
    span -= half;
  }
  return left;
}

/** The curve's value at a feature in the segment from boundary `left` on. */
function valueAt({ boundaries, predictions }: Curve, feature: number, left: number): number {
  const y0 = predictions[left];
  if (left + 1 === boundaries.length || feature <= boundaries[left]) return y0;
  const y1 = predictions[left + 1];
  if (y0 === y1) return y0;
  const x0 = boundaries[left];
  const x1 = boundaries[left + 1];
  // Doubles of opposite signs can be further apart than the largest double.
  const share = x1 - x0 < Infinity ? (feature - x0) / (x1 - x0) : (feature / 2 - x0 / 2) / (x1 / 2 - x0 / 2);
  const value = Number.isFinite(y1 - y0) ? y0 + share * (y1 - y0) : (1 - share) * y0 + share * y1;
  // Rounding must not carry it past the next prediction.
  return y0 < y1 ? Math.min(value, y1) : Math.max(value, y1);
}

/** The curve's value at a feature. */
export function interpolate(curve: Curve, feature: number): number {
  return valueAt(curve, feature, segmentOf(curve.boundaries, feature, 0, curve.boundaries.length));
}

/** Rows that come in order are found just past the row before. */
function interpolateInTurn(curve: Curve, features: Float64Array, values: Float64Array): void {
  const { boundaries } = curve;
  for (let row = 0, left = 0; row < values.length; row++) {
    const feature = features[row];
    const isNear =
      left + NEAR_BOUNDARIES < boundaries.length &&
      feature < boundaries[left + NEAR_BOUNDARIES] &&
      feature >= boundaries[left];
    left = segmentOf(boundaries, feature, isNear ? left : 0, isNear ? NEAR_BOUNDARIES : boundaries.length);
    values[row] = valueAt(curve, feature, left);
  }
}

/** The curve's value at every feature. For many, an even grid over the boundaries narrows each search. */
export function interpolateAll(curve: Curve, features: Float64Array, values: Float64Array): void {
  const { boundaries } = curve;
  const cells = Math.min(CELLS_PER_BOUNDARY * boundaries.length, features.length);
  const least = boundaries[0];
  const scale = cells / (boundaries[boundaries.length - 1] - least);
  if (
    cells < Math.max(LEAST_CELLS, boundaries.length / BOUNDARIES_PER_SEARCH) ||
    !(scale > 0 && scale < Infinity)
  ) {
    interpolateInTurn(curve, features, values);
    return;
  }
  const cellOf = (feature: number): number => {
    const position = (feature - least) * scale;
    return position < cells ? (position > 0 ? position | 0 : 0) : cells;
  };
  // For each cell, the last boundary of an earlier one.
  const starts = new Int32Array(cells + 2);
  for (let i = 0; i < boundaries.length; i++) starts[cellOf(boundaries[i]) + 1] = i;
  for (let cell = 1; cell < starts.length; cell++) starts[cell] = Math.max(starts[cell], starts[cell - 1]);
  for (let row = 0; row < values.length; row++) {
    const cell = cellOf(features[row]);
    const left = segmentOf(boundaries, features[row], starts[cell], starts[cell + 1] - starts[cell] + 1);
    values[row] = valueAt(curve, features[row], left);
  }
}

export function restoreCurve(saved: SavedState, predictionLimits: SavedLimits = {}): Curve {
  const boundaries = saved.numbers('boundaries');
  const predictions = saved.numbers('predictions', { ...predictionLimits, length: boundaries.length });
  const ascends = (values: Float64Array): boolean => values.every((value, i) => !(value < values[i - 1]));
  saved.check(boundaries.length > 0, 'there are no boundaries');
  saved.check(ascends(boundaries), 'the boundaries do not ascend');
  saved.check(
    ascends(predictions) || ascends(predictions.toReversed()),
    'the predictions both rise and fall',
  );
  return { boundaries, predictions };
}
