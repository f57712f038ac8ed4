// What a model's `evaluate` runs. The package's index supplies it, so that a bundle of `/serve` goes without.
import { KindlingError } from '@kindling-ml/core';
import type { evaluateClassifier } from '@kindling-ml/metrics';
import type { evaluateRounds } from './round-losses.ts';

interface Evaluation {
  readonly evaluateClassifier: typeof evaluateClassifier;
  readonly evaluateRounds: typeof evaluateRounds;
}

let supplied: Evaluation | undefined;

export function supplyEvaluation(evaluation: Evaluation): void {
  supplied = evaluation;
}

export function evaluation(): Evaluation {
  if (supplied) return supplied;
  throw new KindlingError(
    'UNSUPPORTED',
    '"@kindling-ml/trees/serve" only predicts. To evaluate a model, import "@kindling-ml/trees/register".',
  );
}
