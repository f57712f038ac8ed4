import { SuppliedEvaluation } from '@kindling-ml/core/internal';
import type { evaluateClassifier } from '@kindling-ml/metrics';
import type { evaluateRounds } from './round-losses.ts';

interface Evaluation {
  readonly evaluateClassifier: typeof evaluateClassifier;
  readonly evaluateRounds: typeof evaluateRounds;
}

export const evaluation: SuppliedEvaluation<Evaluation> = new SuppliedEvaluation('@kindling-ml/trees');
