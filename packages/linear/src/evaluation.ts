import { SuppliedEvaluation } from '@kindling-ml/core/internal';
import type { evaluateClassifier, regressorSumsOf } from '@kindling-ml/metrics';
import type { evaluateGlm } from './glm/evaluate.ts';

interface Evaluation {
  readonly evaluateClassifier: typeof evaluateClassifier;
  readonly evaluateGlm: typeof evaluateGlm;
  readonly regressorSumsOf: typeof regressorSumsOf;
}

export const evaluation: SuppliedEvaluation<Evaluation> = new SuppliedEvaluation('@kindling-ml/linear');
