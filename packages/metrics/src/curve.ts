import { rate } from './rates.ts';

/** Descending thresholds, and the weight of each class that scores at least as much as each. */
export interface RankingCurve {
  readonly thresholds: Float64Array;
  readonly positives: Float64Array;
  readonly negatives: Float64Array;
}

/** A point of an ROC curve: the false and true positive rates. */
export interface RocPoint {
  readonly FPR: number;
  readonly TPR: number;
}

export interface PrecisionRecallPoint {
  readonly recall: number;
  readonly precision: number;
}

/** What follows from calling positive every row that scores at least `threshold`. */
export interface ThresholdPoint extends PrecisionRecallPoint {
  readonly threshold: number;
  readonly falsePositiveRate: number;
}

/** Joins each `step` neighbouring points into their last. */
export function thinCurve(curve: RankingCurve, step: number): RankingCurve {
  if (step < 2) return curve;
  const count = curve.thresholds.length;
  const thin = (values: Float64Array): Float64Array =>
    Float64Array.from(
      { length: Math.ceil(count / step) },
      (_, i) => values[Math.min((i + 1) * step, count) - 1],
    );
  return {
    thresholds: thin(curve.thresholds),
    positives: thin(curve.positives),
    negatives: thin(curve.negatives),
  };
}

/** Spark's down-sampling, which leaves fewer than twice `numBins` points. 0 keeps them all. */
export function binCurve(curve: RankingCurve, numBins: number): RankingCurve {
  return numBins > 0 ? thinCurve(curve, Math.floor(curve.thresholds.length / numBins)) : curve;
}

export function thresholdPoints({ thresholds, positives, negatives }: RankingCurve): ThresholdPoint[] {
  const last = thresholds.length - 1;
  return Array.from(thresholds, (threshold, i) => ({
    threshold,
    recall: rate(positives[i], positives[last]),
    precision: rate(positives[i], positives[i] + negatives[i]),
    falsePositiveRate: rate(negatives[i], negatives[last]),
  }));
}

/** One point per threshold, between (0, 0) and (1, 1). */
export function rocPoints(curve: RankingCurve): RocPoint[] {
  const points = thresholdPoints(curve).map((point) => ({ FPR: point.falsePositiveRate, TPR: point.recall }));
  return [{ FPR: 0, TPR: 0 }, ...points, { FPR: 1, TPR: 1 }];
}

/** One point per threshold, after one at recall 0 with the first one's precision. */
export function precisionRecallPoints(curve: RankingCurve): PrecisionRecallPoint[] {
  const points = thresholdPoints(curve).map(({ recall, precision }) => ({ recall, precision }));
  return [{ recall: 0, precision: points[0]?.precision ?? 0 }, ...points];
}

/** The trapezoid areas under both curves. With one class only, as in Spark, both are 1 if it is the positive one, else 0. */
export function curveAreas({ positives, negatives }: RankingCurve): {
  areaUnderROC: number;
  areaUnderPR: number;
} {
  const last = positives.length - 1;
  let areaUnderROC = 0;
  let areaUnderPR = 0;
  let lastRecall = 0;
  let lastFalseRate = 0;
  let lastPrecision = rate(positives[0], positives[0] + negatives[0]);
  for (let i = 0; i <= last; i++) {
    const recall = rate(positives[i], positives[last]);
    const falseRate = rate(negatives[i], negatives[last]);
    const precision = rate(positives[i], positives[i] + negatives[i]);
    areaUnderROC += ((falseRate - lastFalseRate) * (recall + lastRecall)) / 2;
    areaUnderPR += ((recall - lastRecall) * (precision + lastPrecision)) / 2;
    lastRecall = recall;
    lastFalseRate = falseRate;
    lastPrecision = precision;
  }
  return { areaUnderROC: areaUnderROC + (1 - lastFalseRate) * lastRecall, areaUnderPR };
}
