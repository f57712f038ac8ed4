// What a model's `evaluate` runs. The package's index supplies it, so that a bundle of `/serve` goes without.
import { KindlingError } from '@kindling-ml/core';
import type { evaluateClassifier, regressorSumsOf } from '@kindling-ml/metrics';
import type { evaluateGlm } from './glm/evaluate.ts';

interface Evaluation {
  readonly evaluateClassifier: typeof evaluateClassifier;
  readonly evaluateGlm: typeof evaluateGlm;
  readonly regressorSumsOf: typeof regressorSumsOf;
}

let supplied: Evaluation | undefined;

export function supplyEvaluation(evaluation: Evaluation): void {
  supplied = evaluation;
}

export function evaluation(): Evaluation {
  if (supplied) return supplied;
  throw new KindlingError(
    'UNSUPPORTED',
    '"@kindling-ml/linear/serve" only predicts. To evaluate a model, import "@kindling-ml/linear/register".',
  );
}
