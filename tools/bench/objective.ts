// What a convex fit minimises, in plain loops that share nothing with any contender. Held-out loss cannot
// judge such a fit: by chance, a point short of the optimum may do better on the test rows.
import { numbersOf, vectorsOf, type DenseColumn, type Table, type VectorColumn } from '@kindling-ml/core';
import type { Workload } from './workloads.ts';

const LOSSES: Readonly<Record<string, (label: number, margin: number) => number>> = {
  LogisticRegression: (label, margin) =>
    Math.max(margin, 0) - label * margin + Math.log1p(Math.exp(-Math.abs(margin))),
  LinearRegression: (label, margin) => (label - margin) ** 2 / 2,
  LinearSVC: (label, margin) => Math.max(0, 1 - (2 * label - 1) * margin),
  // Half the Poisson deviance.
  GeneralizedLinearRegression: (count, margin) =>
    Math.exp(margin) - count + (count > 0 ? count * (Math.log(count) - margin) : 0),
};

export function spreadsOf({ size, values }: DenseColumn): { means: Float64Array; deviations: Float64Array } {
  const rows = values.length / size;
  const [means, variances] = [new Float64Array(size), new Float64Array(size)];
  for (let at = 0; at < values.length; at += size)
    for (let j = 0; j < size; j++) means[j] += values[at + j] / rows;
  for (let at = 0; at < values.length; at += size)
    for (let j = 0; j < size; j++) variances[j] += (values[at + j] - means[j]) ** 2 / (rows - 1);
  return { means, deviations: variances.map(Math.sqrt) };
}

function marginAt(features: VectorColumn, row: number, coefficients: Float64Array): number {
  const { size, values } = features;
  let margin = coefficients[size];
  if (features.layout === 'dense')
    for (let j = 0; j < size; j++) margin += values[row * size + j] * coefficients[j];
  else {
    for (let k = features.offsets[row]; k < features.offsets[row + 1]; k++)
      margin += values[k] * coefficients[features.indices[k]];
  }
  return margin;
}

/** The penalised training loss as a function of the coefficients and then the intercept, if the fit is convex. */
export function objectiveOf(
  { algorithm = '', params = {}, metric }: Workload,
  train: Table,
): ((coefficients: Float64Array) => number) | undefined {
  const loss = LOSSES[algorithm];
  // These losses are for one margin, and a multinomial fit has several.
  if (!loss || (algorithm === 'LogisticRegression' && metric === 'errorRate')) return undefined;
  const [features, labels] = [vectorsOf(train, 'features'), numbersOf(train, 'label')];
  const [penalty, l1Share] = [Number(params.regParam ?? 0), Number(params.elasticNetParam ?? 0)];
  const units =
    params.standardization === false || penalty === 0
      ? undefined
      : spreadsOf(features as DenseColumn).deviations;
  return (coefficients) => {
    let sum = 0;
    for (let row = 0; row < labels.length; row++)
      sum += loss(labels[row], marginAt(features, row, coefficients));
    return coefficients.subarray(0, -1).reduce((total, coefficient, j) => {
      const size = Math.abs(coefficient) * (units?.[j] ?? 1);
      return total + penalty * (l1Share * size + ((1 - l1Share) * size * size) / 2);
    }, sum / labels.length);
  };
}
