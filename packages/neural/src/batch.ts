// Large batches, on kernels and threads. Only `register` imports this, so the `serve` entry goes without.
import { scoreRows, sharedCopyOf, type Scoring } from '@kindling-ml/compute/internal';
import type { VectorColumn } from '@kindling-ml/core';
import type { BatchScorer, BatchScores } from '@kindling-ml/core/internal';
import type { MultilayerPerceptronClassificationModel } from './classification-model.ts';
import { forwardJob } from './forward-job.ts';
import source from './forward-job.ts?bundle';
import type { Network } from './network.ts';
import type { MultilayerPerceptronRegressionModel } from './regression-model.ts';

const NANOSECONDS_PER_WEIGHT = 0.15;

function scoreNetwork(
  { layers, activation, weights }: Network,
  features: VectorColumn,
  scoring: Scoring,
): BatchScores | undefined {
  const unread = features.layout === 'sparse' ? layers[0] * layers[1] : 0;
  return scoreRows(
    features,
    {
      job: forwardJob,
      source,
      width: layers[layers.length - 1],
      rowNanoseconds: (weights.length - unread) * NANOSECONDS_PER_WEIGHT,
      model: () => ({ layers, activation, weights: sharedCopyOf(weights) }),
    },
    scoring,
  );
}

export const scoreClasses: BatchScorer<MultilayerPerceptronClassificationModel, Network> = (
  { params },
  network,
  features,
  wantsOnlyRaw,
) =>
  scoreNetwork(network, features, {
    link: { kind: wantsOnlyRaw || params.thresholds ? 'identity' : 'softmax' },
  });

export const scoreNumbers: BatchScorer<MultilayerPerceptronRegressionModel, Network> = (
  _,
  network,
  features,
) => scoreNetwork(network, features, { link: { kind: 'identity' } });
