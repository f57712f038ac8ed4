import { FitContext, KindlingError, type Dataset, type FitOptions } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { nullDevianceOf } from './deviance.ts';
import { measuresOf } from './inference.ts';
import type { GeneralizedLinearRegressionModel } from './model.ts';
import { openGlmData } from './open.ts';
import type { GeneralizedLinearRegressionMeasures } from './summary.ts';
import { glmDeviance } from './tasks.ts';

export function evaluateGlm(
  model: GeneralizedLinearRegressionModel,
  rank: number,
  data: Dataset,
  options: FitOptions = {},
): Promise<GeneralizedLinearRegressionMeasures> {
  const { params, numFeatures } = model;
  return FitContext.run(model.algorithm, options, async (context) => {
    const rows = await openGlmData(data, context, params);
    const size = rows.survey.features.means.length;
    if (size !== numFeatures) {
      throw new KindlingError(
        'VECTOR_LENGTH',
        `Column ${quote(params.featuresCol)} has vectors of length ${size}, but had length ${numFeatures} in training. Give the same features, in the same order.`,
      );
    }
    const scaling = {
      centres: new Float64Array(size),
      scales: new Float64Array(size).fill(1),
      intercept: true,
    };
    const point = new Float64Array(size + 1).fill(model.intercept);
    point.set(model.coefficients.values);
    const sums = await rows.partitions.aggregate(glmDeviance, {
      params,
      predictor: { featuresCol: params.featuresCol, scaling, hasHessian: false },
      point,
      stride: 1,
      wantsHessian: false,
      isFinal: true,
    });
    if (Number.isNaN(sums.value))
      context.warn(
        'IMPOSSIBLE_MEAN',
        'the link gives some row a mean that its family cannot have, so the deviance is NaN. The log link never does.',
      );
    return Object.freeze({ ...measuresOf(rows, sums, rank), nullDeviance: await nullDevianceOf(rows) });
  });
}
