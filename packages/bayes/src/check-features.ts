import { checkFeatures, type Table, type VectorColumn } from '@kindling-ml/core';
import { invalidFeature } from '@kindling-ml/core/internal';
import type { ModelType } from './params.ts';

function firstNegative(values: Float64Array): number {
  for (let i = 0; i < values.length; i++) if (values[i] < 0) return i;
  return -1;
}

function firstNotBinary(values: Float64Array): number {
  // x(x - 1) is 0 for both, which spares a branch that could only be guessed.
  for (let i = 0; i < values.length; i++) if (values[i] * (values[i] - 1) !== 0) return i;
  return -1;
}

/** Refuses the first finite feature that a type of model cannot take. */
export function checkDomain(table: Table, name: string, features: VectorColumn, modelType: ModelType): void {
  if (modelType === 'gaussian') return;
  const isBernoulli = modelType === 'bernoulli';
  const position = (isBernoulli ? firstNotBinary : firstNegative)(features.values);
  if (position < 0) return;
  checkFeatures(table, name, features);
  const advice = isBernoulli
    ? 'Bernoulli naive Bayes takes only 0 and 1. Use modelType "multinomial" for counts, or "gaussian" for measurements.'
    : `Features of ${modelType} naive Bayes are counts, and cannot be negative. Use modelType "gaussian" for measurements.`;
  throw invalidFeature(table, name, features, position, advice);
}
