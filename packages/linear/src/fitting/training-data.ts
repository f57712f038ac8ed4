import {
  KindlingError,
  featureSpaceOf,
  requireField,
  requireWeight,
  type Dataset,
  type FeatureSpace,
  type FitContext,
  type Partitions,
} from '@kindling-ml/core';
import { allocatedCopy, quote } from '@kindling-ml/core/internal';
import type { Scaling } from '@kindling-ml/optim/design';
import type { NarrowShape } from '@kindling-ml/optim/design/internal';
import { prepare, survey, type Columns, type LabelKind, type Survey, type SurveyTask } from './passes.ts';

/** A dataset that is open, checked and measured. */
export interface TrainingData extends Survey {
  readonly partitions: Partitions;
  readonly columns: Columns;
  readonly space: FeatureSpace;
  readonly isDense: boolean;
  /** Set if the fit sees only these columns of the features, which `space` and `features` then describe. */
  readonly usedColumns?: Int32Array;
}

interface LinearEstimator {
  readonly algorithm: string;
  readonly params: Columns & { readonly fitIntercept: boolean };
  readonly explicitParams: { readonly fitIntercept?: boolean };
}

/** Whether to fit an intercept: as set, or else as the formula behind the features says. Refuses an offset. */
export function followFormula(estimator: LinearEstimator, data: Dataset): boolean {
  const { algorithm, params, explicitParams } = estimator;
  const { offsetCol, intercept } = requireField(data.schema, params.featuresCol).metadata;
  if (offsetCol !== undefined) {
    throw new KindlingError(
      'UNSUPPORTED',
      `The formula has the offset ${quote(offsetCol)}, which ${algorithm} cannot use. Use GeneralizedLinearRegression, or take the offset out of the formula.`,
    );
  }
  return explicitParams.fitIntercept ?? intercept ?? params.fitIntercept;
}

interface TrainingRequest {
  readonly source: string;
  readonly labels: LabelKind;
  readonly costPerValue: number;
  /** A first pass that does more than the usual one, if there are rows enough for it. */
  readonly surveyFor?: (numRows: number) => SurveyTask | undefined;
}

export async function openTrainingData(
  data: Dataset,
  context: FitContext,
  { featuresCol, labelCol, weightCol }: Columns,
  request: TrainingRequest,
): Promise<TrainingData> {
  const { source, labels, costPerValue } = request;
  const columns = { featuresCol, labelCol, weightCol };
  const space = featureSpaceOf(data, featuresCol);
  const partitions = await context.open(data, {
    columns: Object.values(columns),
    tasks: { source },
    costPerValue,
  });
  const found = await partitions.aggregate(request.surveyFor?.(partitions.numRows) ?? survey, {
    ...columns,
    labels,
  });
  requireWeight(found.features.weightSum, weightCol);
  return { ...found, partitions, columns, space, isDense: isDenseColumn(data, featuresCol) };
}

export function isDenseColumn(data: Dataset, featuresCol: string): boolean {
  return requireField(data.schema, featuresCol).layout !== 'sparse';
}

/** Tells the partitions how the features are scaled, and what the loss needs. */
export async function preparePasses(
  training: TrainingData,
  scaling: Scaling,
  shape: NarrowShape,
): Promise<void> {
  const { partitions, columns, features, usedColumns } = training;
  await partitions.aggregate(prepare, {
    ...columns,
    // Long arrays go to shared memory, so that no worker needs a copy.
    scaling: partitions.remote
      ? scaling
      : { ...scaling, centres: allocatedCopy(scaling.centres), scales: allocatedCopy(scaling.scales) },
    shape,
    usedColumns,
    meanWeight: features.weightSum / partitions.numRows,
  });
}
