// A series in time, or a dose and its response, usually comes in the order of its feature, and needs no sorting.
import type { Rows, Scales } from './buckets.ts';
import { Pools } from './pool-violators.ts';

/** The features of a partition that has rows. */
export interface Span {
  /** NaN unless the features never fall, or never rise. */
  readonly least: number;
  readonly greatest: number;
}

/** The rows with one feature. */
interface Point {
  feature: number;
  sum: number;
  weight: number;
}

/** A partition's pools. The rows at its two ends are kept apart, since its neighbours may have the same features. */
export interface PooledSpan extends Span {
  readonly bottom: Point;
  readonly pools: Float64Array[];
  readonly top: Point;
}

export function spanOf(features: Float64Array): Span {
  const [first, last] = [features[0], features[features.length - 1]];
  const sign = first <= last ? 1 : -1;
  for (let row = 1; row < features.length; row++)
    if (sign * features[row] < sign * features[row - 1]) return { least: NaN, greatest: NaN };
  return { least: Math.min(first, last), greatest: Math.max(first, last) };
}

const bySpan = (a: Span, b: Span): number => a.least - b.least || a.greatest - b.greatest;

/** Whether every partition is in order, and no two overlap. */
export function areInOrder(spans: readonly Span[]): boolean {
  return spans
    .toSorted(bySpan)
    .every(({ least }, i, sorted) => least >= (sorted[i - 1]?.greatest ?? -Infinity));
}

export function poolSpan(
  { features, labels, weights }: Rows,
  { labelScale, weightScale }: Scales,
): PooledSpan {
  const lastRow = features.length - 1;
  const step = features[0] <= features[lastRow] ? 1 : -1;
  const pools = new Pools();
  let row = step > 0 ? 0 : lastRow;
  // Adding 0 turns -0 into 0.
  let feature = features[row] + 0;
  let sum = 0;
  let weight = 0;
  const bottom = { feature, sum, weight };
  for (; row >= 0 && row <= lastRow; row += step) {
    if (features[row] !== feature) {
      if (feature === bottom.feature) Object.assign(bottom, { sum, weight });
      else if (weight > 0) pools.add(feature, feature, sum, weight);
      feature = features[row] + 0;
      sum = weight = 0;
    }
    const own = weights ? weights[row] * weightScale : 1;
    if (own > 0) sum += own * (labels[row] * labelScale);
    weight += own;
  }
  return {
    least: bottom.feature,
    greatest: feature,
    bottom,
    pools: pools.pack(),
    top: { feature, sum, weight },
  };
}

/** Joins the pools of partitions that {@link areInOrder}. */
export function joinSpans(spans: readonly PooledSpan[]): Pools {
  const joined = new Pools();
  let open: Point = { feature: NaN, sum: 0, weight: 0 };
  const close = (): void => {
    if (open.weight > 0) joined.add(open.feature, open.feature, open.sum, open.weight);
  };
  for (const { bottom, pools, top } of spans.toSorted(bySpan)) {
    for (const point of [bottom, top]) {
      if (point.feature === open.feature) {
        open.sum += point.sum;
        open.weight += point.weight;
        continue;
      }
      close();
      if (point === top) joined.addPacked(pools);
      open = point;
    }
  }
  close();
  return joined;
}
