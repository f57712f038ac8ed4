import { INTERCEPT_NAME } from '@kindling-ml/metrics/internal';
import { coefficientTable, logGamma } from '@kindling-ml/metrics/distributions';
import { unscaledCombination, type LikelihoodFit } from '@kindling-ml/optim/internal';
import { unscale, type Scaling } from '@kindling-ml/optim/design';
import type { GlmData } from './deviance.ts';
import { hasUnitDispersion } from './families.ts';
import type { GeneralizedLinearRegressionMeasures, GlmStatistics } from './summary.ts';
import type { GlmSums } from './tasks.ts';

/** Akaike's criterion as R has it: a dispersion that is estimated counts as a parameter. */
function aicOf(
  { params, survey }: GlmData,
  { value, likelihood }: GlmSums,
  rank: number,
): number | undefined {
  const { weightedRows, weightSum } = survey.labels;
  const deviance = 2 * value;
  const shape = weightSum / deviance;
  const rest = {
    gaussian: () => weightedRows * (Math.log((2 * Math.PI * deviance) / weightedRows) + 1) + 2,
    binomial: () => 0,
    poisson: () => deviance,
    gamma: () => weightSum * (1 + 2 * (logGamma(shape) + shape - shape * Math.log(shape))) + 2,
  };
  return params.family === 'tweedie' ? undefined : likelihood + rest[params.family]() + 2 * rank;
}

/** How well a model with `rank` estimated coefficients describes some rows, from its final pass over them. */
export function measuresOf(
  data: GlmData,
  sums: GlmSums,
  rank: number,
): Omit<GeneralizedLinearRegressionMeasures, 'nullDeviance'> {
  const numInstances = data.survey.labels.weightedRows;
  const residualDegreeOfFreedom = Math.max(0, numInstances - rank);
  return {
    numInstances,
    rank,
    residualDegreeOfFreedom,
    residualDegreeOfFreedomNull: numInstances - Number(data.params.fitIntercept),
    deviance: 2 * sums.value,
    dispersion: hasUnitDispersion(data.params) ? 1 : sums.pearson / (residualDegreeOfFreedom || NaN),
    aic: aicOf(data, sums, rank),
  };
}

/** The statistics of a fit. Standard errors come from Fisher's information at its coefficients. */
export function inferenceOf(
  fit: LikelihoodFit<GlmSums>,
  data: GlmData,
  scaling: Scaling,
  nameOf: (feature: number) => string,
): Omit<GlmStatistics, 'labelName' | 'nullDeviance' | 'aliasedFeatures' | 'separatingFeatures'> {
  const { factors, sums } = fit;
  const size = scaling.scales.length;
  const rank = size - fit.aliased.length + Number(scaling.intercept);
  const statistics = { ...measuresOf(data, sums, rank), numIterations: fit.iterations };
  const { dispersion, residualDegreeOfFreedom } = statistics;
  if (!factors) return statistics;

  const { coefficients, intercept } = unscale(scaling, fit.point);
  const order = [...(scaling.intercept ? [size] : []), ...coefficients.keys()];
  const [aliased, unknown] = [new Set(fit.aliased), new Set(factors.aliased)];
  const diagonal = factors.inverseDiagonal();
  const varianceOf = (j: number): number =>
    j < size
      ? diagonal[j] * scaling.scales[j] ** 2
      : factors.inverseForm(unscaledCombination(scaling, j, size + 1));
  const errorOf = (j: number): number => (unknown.has(j) ? NaN : Math.sqrt(dispersion * varianceOf(j)));
  const table = coefficientTable({
    names: order.map((j) => (j < size ? nameOf(j) : INTERCEPT_NAME)),
    estimates: order.map((j) => (aliased.has(j) ? NaN : (coefficients[j] ?? intercept))),
    standardErrors: order.map(errorOf),
    degreesOfFreedom: hasUnitDispersion(data.params) ? undefined : residualDegreeOfFreedom,
    confidenceLevel: 0.95,
  });
  return { ...statistics, coefficientTable: table };
}
