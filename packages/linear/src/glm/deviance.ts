import type { Partitions } from '@kindling-ml/core';
import {
  WHOLE,
  addRidge,
  isWellDetermined,
  likelihoodMemory,
  maximizeLikelihood,
  narrowFormOf,
  sampleRidge,
  sampleStride,
  suitsRounding,
  trialOf,
  type Likelihood,
  type NarrowForm,
} from '@kindling-ml/optim/internal';
import { scalingOf } from '@kindling-ml/optim/design';
import { deviationsOf, type Predictor } from '@kindling-ml/optim/design/internal';
import { familyOf } from './families.ts';
import { linkOf } from './links.ts';
import type { GlmValues } from './params.ts';
import { linkFunctionOf } from './row-terms.ts';
import { glmDeviance, glmGuess, glmMovement, type GlmSums, type GlmSurvey } from './tasks.ts';

/** Spark's limit. The Hessian of more features would take over 130 MB in every partition. */
const MOST_IRLS_FEATURES = 4096;
const NULL_MODEL_OPTIONS = { maxIter: 100, tol: 1e-8 };

/** Open rows, and what the first pass learned of them. */
export interface GlmData {
  readonly partitions: Partitions;
  readonly params: GlmValues;
  readonly survey: GlmSurvey;
  readonly isDense: boolean;
}

function isLeastSquares(params: GlmValues): boolean {
  return familyOf(params).power === 0 && linkOf(params).power === 1;
}

/** The mean label, or where the link cannot give that, a mean of about the labels' size. */
function typicalMeanOf({ params, survey }: GlmData): number {
  const [mean] = survey.labels.means;
  if (Number.isFinite(linkFunctionOf(params)(mean)) && (mean > 0 || familyOf(params).power === 0))
    return mean;
  return params.family === 'binomial' ? 0.5 : deviationsOf(survey.labels, 'population')[0] || 1;
}

/** An intercept that gives every row a possible mean, whatever its offset. */
function safeIntercept(data: GlmData): number {
  const { params, survey } = data;
  if (isLeastSquares(params)) return survey.targets.means[0];
  const meanOffset = survey.labels.means[0] - survey.targets.means[0];
  const offset = linkOf(params).power ? survey.leastOffset : meanOffset;
  return linkFunctionOf(params)(typicalMeanOf(data)) - offset;
}

/**
 * Spark's penalty on the scaled coefficients. For least squares it is that of LinearRegression. Otherwise it
 * is on the data's own scale, and relative to the sum of the working weights.
 */
function penaltyOf({ params, survey }: GlmData, { scaling }: Predictor): (weight: number) => Float64Array {
  const shares = new Float64Array(scaling.scales.length + 1);
  shares.set(scaling.scales.map((scale) => params.regParam * scale * scale));
  if (isLeastSquares(params)) {
    const spread = deviationsOf(survey.targets, 'population')[0] || Math.abs(survey.targets.means[0]) || 1;
    deviationsOf(survey.features, 'population').forEach(
      (deviation, j) => (shares[j] *= deviation ** 2 / spread),
    );
  }
  return (weight) => shares.map((share) => share * weight);
}

function likelihoodOf(data: GlmData, predictor: Predictor, form?: NarrowForm): Likelihood<GlmSums> {
  const { partitions, params } = data;
  const { scaling, hasHessian } = predictor;
  const size = scaling.scales.length;
  const request = { params, predictor };
  const isQuadratic = isLeastSquares(params);
  const stride = hasHessian && !isQuadratic ? sampleStride(partitions.numRows, size, data.isDense) : 1;
  const rounds = hasHessian && !isQuadratic && suitsRounding(partitions.numRows, size, data.isDense);
  const l2 = params.regParam > 0 && size > 0 ? penaltyOf(data, predictor) : undefined;

  const guess = (followsLabels: boolean) => async (): Promise<Float64Array> => {
    const input = { ...request, stride, typicalMean: typicalMeanOf(data), followsLabels };
    let sums = await partitions.aggregate(glmGuess, { ...input, isRounded: rounds });
    if (rounds && !isWellDetermined(sums))
      sums = await partitions.aggregate(glmGuess, { ...input, isRounded: false });
    const { hessian, gradient, weight } = sums;
    const own = l2?.(weight);
    const ridge = stride > 1 ? sampleRidge(own ?? new Float64Array(size + 1), size, weight) : own;
    if (ridge) addRidge(ridge, new Float64Array(size + 1), undefined, hessian, form);
    return (form ?? WHOLE).factorise(hessian).solve(gradient);
  };
  const interceptAlone = (): Float64Array =>
    new Float64Array(size + 1).fill(scaling.intercept ? safeIntercept(data) : 0, size);
  const starts = [interceptAlone, ...(hasHessian && !scaling.intercept ? [guess(false)] : [])];

  let constantHessian: Float64Array | undefined;
  return {
    predictor,
    form,
    stride,
    rounds,
    l2,
    memory: likelihoodMemory(size + 1, partitions.numRows, data.isDense),
    trial: isQuadratic ? undefined : trialOf(interceptAlone(), partitions.numRows, data.isDense),
    starts: hasHessian && !isQuadratic && size > 0 ? [guess(true), ...starts] : starts,
    async evaluate(pass): Promise<GlmSums> {
      const wantsHessian = pass.wantsHessian && !constantHessian;
      const sums = await partitions.aggregate(glmDeviance, { ...request, ...pass, wantsHessian });
      if (!isQuadratic || !pass.wantsHessian) return sums;
      return { ...sums, hessian: (constantHessian ??= sums.hessian) };
    },
    movement: (direction) => partitions.aggregate(glmMovement, { ...request, direction }),
  };
}

/** Half the deviance, as a function of the scaled coefficients. */
export async function glmLikelihood(data: GlmData): Promise<Likelihood<GlmSums>> {
  const { featuresCol, fitIntercept, solver } = data.params;
  const scaling = scalingOf(data.survey.features, fitIntercept);
  const hasHessian = solver === 'irls' && scaling.scales.length <= MOST_IRLS_FEATURES;
  const form =
    hasHessian && !data.isDense ? await narrowFormOf(data.partitions, featuresCol, scaling) : undefined;
  return likelihoodOf(data, { featuresCol, scaling, hasHessian, levels: form?.layout.levels }, form);
}

/** The deviance of the model without its features. NaN if that leaves a row with no possible mean. */
export async function nullDevianceOf(data: GlmData): Promise<number> {
  const { featuresCol, fitIntercept, offsetCol } = data.params;
  const scaling = { centres: new Float64Array(0), scales: new Float64Array(0), intercept: fitIntercept };
  const likelihood = likelihoodOf(data, { featuresCol, scaling, hasHessian: true });
  const hasClosedForm = !fitIntercept || (!offsetCol && typicalMeanOf(data) === data.survey.labels.means[0]);
  const point = await likelihood.starts[0]();
  const atStart = await likelihood.evaluate({ point, stride: 1, wantsHessian: false, isFinal: false });
  if (!Number.isFinite(atStart.value)) return NaN;
  const { value } = hasClosedForm ? atStart : (await maximizeLikelihood(likelihood, NULL_MODEL_OPTIONS)).sums;
  return 2 * value;
}
