import { requireField, requireWeight, type Dataset, type FitContext } from '@kindling-ml/core';
import type { GlmData } from './deviance.ts';
import type { GlmValues } from './params.ts';
import { glmSurvey } from './tasks.ts';
import source from './tasks.ts?bundle';

/** Opens the rows, and checks them in a first pass. */
export async function openGlmData(
  data: Dataset,
  context: FitContext,
  params: GlmValues,
  costPerValue?: number,
): Promise<GlmData> {
  const { featuresCol, labelCol, weightCol, offsetCol } = params;
  const partitions = await context.open(data, {
    columns: [featuresCol, labelCol, weightCol, offsetCol],
    tasks: { source },
    costPerValue,
  });
  const survey = await partitions.aggregate(glmSurvey, params);
  requireWeight(survey.labels.weightSum, weightCol);
  return { partitions, params, survey, isDense: requireField(data.schema, featuresCol).layout !== 'sparse' };
}
