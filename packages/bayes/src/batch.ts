// Large batches, on kernels and threads. Only `register` imports this, so the `serve` entry goes without.
import { scoreLinear } from '@kindling-ml/compute/internal';
import type { BatchScorer } from '@kindling-ml/core/internal';
import type { NaiveBayesModel, NaiveBayesState } from './model.ts';
import { linearTermsOf, logSoftmaxRows } from './scoring.ts';

const termsByState = new WeakMap<NaiveBayesState, ReturnType<typeof linearTermsOf>>();

export const scoreBatch: BatchScorer<NaiveBayesModel, NaiveBayesState> = (
  { params },
  state,
  features,
  wantsOnlyRaw,
) => {
  const { modelType, numClasses } = state;
  if (modelType === 'gaussian') return undefined;
  const terms = termsByState.get(state) ?? linearTermsOf(state, modelType);
  termsByState.set(state, terms);
  if (terms.infinite) return undefined;
  const isComplement = modelType === 'complement';
  const scores = scoreLinear(
    features,
    { ...terms, refuses: modelType === 'bernoulli' ? 'NonBinary' : 'Negative' },
    {
      link: { kind: wantsOnlyRaw || params.thresholds || isComplement ? 'identity' : 'softmax' },
    },
  );
  if (scores && isComplement) logSoftmaxRows(scores.raw, numClasses);
  return scores;
};
