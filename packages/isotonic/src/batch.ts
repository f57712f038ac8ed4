// Large batches, on kernels and threads. Only `register` imports this, so the `serve` entry goes without.
import { scoreRows, sharedCopyOf } from '@kindling-ml/compute/internal';
import type { FeatureSpace } from '@kindling-ml/core';
import type { BatchScorer } from '@kindling-ml/core/internal';
import { BLOCK_VALUES, MOST_BOUNDARIES, curveJob } from './curve-job.ts';
import source from './curve-job.ts?bundle';
import type { Curve } from './curve.ts';
import type { IsotonicRegressionModel } from './model.ts';

const NANOSECONDS_PER_ROW = 2;

export const scoreBatch: BatchScorer<IsotonicRegressionModel, FeatureSpace & Curve> = (
  { params: { featureIndex } },
  { boundaries, predictions },
  features,
) => {
  const { layout, size, values } = features;
  // Each thread copies the whole curve, which few rows would not repay.
  if (
    layout !== 'dense' ||
    size > BLOCK_VALUES ||
    boundaries.length > Math.min(MOST_BOUNDARIES, values.length)
  )
    return undefined;
  return scoreRows(
    features,
    {
      job: curveJob,
      source,
      width: 1,
      rowNanoseconds: NANOSECONDS_PER_ROW,
      model: () => ({
        boundaries: sharedCopyOf(boundaries),
        predictions: sharedCopyOf(predictions),
        featureIndex,
      }),
    },
    { link: { kind: 'identity' } },
  );
};
