// Large batches, on kernels and threads. Only `register` imports this, so the `serve` entry goes without.
import {
  deferredColumn,
  rowCountOf,
  scoreLinear,
  scoreRows,
  sharedCopyOf,
} from '@kindling-ml/compute/internal';
import type { Matrix, VectorColumn } from '@kindling-ml/core';
import { allocate, softmaxRows, type BatchScorer, type BatchScores } from '@kindling-ml/core/internal';
import { gaussianJob } from './gaussian-job.ts';
import source from './gaussian-job.ts?bundle';
import type { NaiveBayesModel, NaiveBayesState } from './model.ts';
import { linearTermsOf, logSoftmaxRows } from './scoring.ts';

const NANOSECONDS_PER_DISTANCE = 1.5;
/** Each thread first works through all the means and variances, which a smaller batch does not repay. */
const LEAST_VALUES_PER_FEATURE = 500;

const termsByState = new WeakMap<NaiveBayesState, ReturnType<typeof linearTermsOf>>();

/** A margin that leads by this much has the largest probability, however the normalising rounds. */
const SURE_LEAD = 1e-12;

/** The first class with the largest probability, found the way the model finds it. */
function closeCall(margins: Float64Array): number {
  const scores = margins.slice();
  logSoftmaxRows(scores, scores.length);
  softmaxRows(scores, scores.length, scores);
  return scores.indexOf(scores.reduce((a, b) => Math.max(a, b)));
}

function leadersOf(margins: Float64Array, numClasses: number): Float64Array {
  const leaders = allocate(Float64Array, margins.length / numClasses);
  for (let row = 0, start = 0; row < leaders.length; row++, start += numClasses) {
    let leader = start;
    for (let at = start + 1; at < start + numClasses; at++) if (margins[at] > margins[leader]) leader = at;
    let near = 0;
    for (let at = start; at < start + numClasses; at++)
      near += Number(margins[leader] - margins[at] < SURE_LEAD);
    leaders[row] = near === 1 ? leader - start : closeCall(margins.subarray(start, start + numClasses));
  }
  return leaders;
}

/** The complement model's raw scores are its margins normalised, which waits until someone reads them. */
function complementScores(margins: Float64Array, numClasses: number, wantsClasses: boolean): BatchScores {
  const raw = deferredColumn(numClasses, () => {
    logSoftmaxRows(margins, numClasses);
    return margins;
  });
  if (!wantsClasses) return { raw: raw.values };
  const probabilities = deferredColumn(numClasses, () => {
    const values = allocate(Float64Array, margins.length);
    softmaxRows(raw.values, numClasses, values);
    return values;
  });
  return {
    get raw(): Float64Array {
      return raw.values;
    },
    predictions: leadersOf(margins, numClasses),
    scores: [raw, probabilities],
  };
}

function gaussianScores(
  { pi, theta }: NaiveBayesState,
  sigma: Matrix,
  features: VectorColumn,
  wantsClasses: boolean,
): BatchScores | undefined {
  const width = pi.length;
  if (features.values.length < LEAST_VALUES_PER_FEATURE * features.size) return undefined;
  return scoreRows(
    features,
    {
      job: gaussianJob,
      source,
      width,
      rowNanoseconds: (NANOSECONDS_PER_DISTANCE * width * features.values.length) / rowCountOf(features),
      model: () => ({ width, pi, means: sharedCopyOf(theta.values), variances: sharedCopyOf(sigma.values) }),
    },
    { link: { kind: wantsClasses ? 'softmax' : 'identity' } },
  );
}

export const scoreBatch: BatchScorer<NaiveBayesModel, NaiveBayesState> = (
  { params },
  state,
  features,
  wantsOnlyRaw,
) => {
  const { modelType, numClasses } = state;
  const wantsClasses = !wantsOnlyRaw && !params.thresholds;
  if (state.sigma) return gaussianScores(state, state.sigma, features, wantsClasses);
  const terms = termsByState.get(state) ?? linearTermsOf(state, modelType);
  termsByState.set(state, terms);
  if (terms.infinite) return undefined;
  const isComplement = modelType === 'complement';
  const scores = scoreLinear(
    features,
    { ...terms, refuses: modelType === 'bernoulli' ? 'NonBinary' : 'Negative' },
    { link: { kind: wantsClasses && !isComplement ? 'softmax' : 'identity' } },
  );
  return scores && isComplement ? complementScores(scores.raw, numClasses, wantsClasses) : scores;
};
