import { plainJob, type RowJob, type ScoringInput } from '@kindling-ml/compute/internal';
import { gaussianScorer, type GaussianTerms } from './gaussian-scoring.ts';

export interface SentGaussians extends GaussianTerms {
  /** The number of classes. */
  readonly width: number;
}

export const gaussianJob: RowJob<ScoringInput<SentGaussians>> = plainJob<SentGaussians>(
  'gaussians',
  gaussianScorer,
);
