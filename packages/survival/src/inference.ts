import type { CoefficientTable } from '@kindling-ml/metrics';
import { INTERCEPT_NAME } from '@kindling-ml/metrics/internal';
import { chiSquareUpperTail, coefficientTable } from '@kindling-ml/metrics/distributions';
import { maximizeLikelihood, unscaledCombination, type LikelihoodFit } from '@kindling-ml/optim/internal';
import { estimatesAt, likelihoodOf, logLikelihoodOf, type AftData } from './likelihood.ts';
import type { AftStatistics } from './summary.ts';
import type { AftRequest } from './tasks.ts';

const NULL_MODEL_OPTIONS = { maxIter: 100, tol: 1e-8 };

/** Standard errors by the delta method, which at the maximum equals inverting the Hessian of the estimates. */
function tableOf(
  { point, factors, aliased }: LikelihoodFit,
  request: AftRequest,
  nameOf: (feature: number) => string,
): CoefficientTable | undefined {
  if (!factors) return undefined;
  const { scaling } = request.predictor;
  const { coefficients, intercept, scale } = estimatesAt(point, request);
  const size = coefficients.length;
  const precision = point[size + 1];
  const unknown = new Set(factors.aliased);
  const diagonal = factors.inverseDiagonal();
  const withPrecision = factors.solve(new Float64Array(point.length).fill(1, size + 1));
  const varianceOf = (j: number, byPrecision: number): number => {
    if (j < size) {
      const own = scaling.scales[j] * scale;
      const cross = 2 * own * withPrecision[j] + byPrecision * withPrecision[size + 1];
      return own * own * diagonal[j] + byPrecision * cross;
    }
    const derivatives = unscaledCombination(scaling, j, point.length).map((entry) => entry * scale);
    return factors.inverseForm(derivatives.fill(byPrecision, size + 1));
  };
  const rowOf = (j: number, name: string, estimate: number, change: number): [string, number, number] => {
    const error = unknown.has(j) ? NaN : Math.sqrt(varianceOf(j, -change / precision));
    return [name, aliased.includes(j) ? NaN : estimate, error];
  };
  const rows = Array.from(coefficients, (estimate, j) => rowOf(j, nameOf(j), estimate, estimate));
  if (scaling.intercept) rows.unshift(rowOf(size, INTERCEPT_NAME, intercept, intercept - request.centre));
  if (request.params.distribution !== 'exponential')
    rows.push(rowOf(size + 1, 'Log(scale)', Math.log(scale), 1));
  return coefficientTable({
    names: rows.map(([name]) => name),
    estimates: rows.map(([, estimate]) => estimate),
    standardErrors: rows.map(([, , error]) => error),
    confidenceLevel: 0.95,
  });
}

/** The log-likelihood with an intercept and no features, which R compares every model with. */
async function nullLogLikelihoodOf(data: AftData): Promise<number> {
  const scaling = { centres: new Float64Array(0), scales: new Float64Array(0), intercept: true };
  const likelihood = likelihoodOf(data, { featuresCol: data.params.featuresCol, scaling, hasHessian: true });
  const fit = await maximizeLikelihood(likelihood, NULL_MODEL_OPTIONS);
  return logLikelihoodOf(fit, likelihood.request, data.survey);
}

/** The statistics of a fit. */
export async function inferenceOf(
  fit: LikelihoodFit,
  request: AftRequest,
  data: AftData,
  nameOf: (feature: number) => string,
): Promise<Omit<AftStatistics, 'labelName' | 'aliasedFeatures' | 'separatingFeatures'>> {
  const { scaling } = request.predictor;
  const logLikelihood = logLikelihoodOf(fit, request, data.survey);
  const nullLogLikelihood = await nullLogLikelihoodOf(data);
  const rank = scaling.scales.length - fit.aliased.length + Number(scaling.intercept);
  const statistic = Math.max(0, 2 * (logLikelihood - nullLogLikelihood));
  const degreesOfFreedom = rank - 1;
  return {
    numInstances: data.survey.responses.weightedRows,
    numEvents: data.survey.events,
    logLikelihood,
    nullLogLikelihood,
    aic: 2 * (rank + Number(request.params.distribution !== 'exponential') - logLikelihood),
    numIterations: fit.iterations,
    likelihoodRatio:
      scaling.intercept && degreesOfFreedom > 0
        ? { statistic, degreesOfFreedom, pValue: chiSquareUpperTail(statistic, degreesOfFreedom) }
        : undefined,
    coefficientTable: tableOf(fit, request, nameOf),
  };
}
