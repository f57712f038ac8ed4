import type { SavedLimits, SavedState } from '@kindling-ml/core';

/** A function that is linear between its ascending `boundaries`, and flat outside them. */
export interface Curve {
  readonly boundaries: Float64Array;
  readonly predictions: Float64Array;
}

/** The curve's value at a feature. */
export function interpolate({ boundaries, predictions }: Curve, feature: number): number {
  // A search without branches, which the processor could only guess at.
  let left = 0;
  for (let span = boundaries.length; span > 1;) {
    const half = span >> 1;
    left += half & -Number(boundaries[left + half] <= feature);
    span -= half;
  }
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
