// Large batches, on kernels and threads. Only `register` imports this, so the `serve` entry goes without.
import { scoreLinear } from '@kindling-ml/compute/internal';
import type { BatchScorer } from '@kindling-ml/core/internal';
import type { AFTSurvivalRegressionModel, AftState } from './model.ts';

export const scoreBatch: BatchScorer<AFTSurvivalRegressionModel, AftState> = (
  { params },
  { coefficients, intercept },
  features,
  wantsOnlyRaw,
) => {
  const keepsMargins = Boolean(params.quantilesCol || params.survivalCol);
  return scoreLinear(
    features,
    { coefficients, intercepts: [intercept] },
    { link: { kind: wantsOnlyRaw ? 'identity' : 'exp' }, keepsMargins },
  );
};
