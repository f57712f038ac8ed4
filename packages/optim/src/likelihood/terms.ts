import {
  KindlingError,
  featureSpaceOf,
  requireField,
  type Dataset,
  type FeatureSpace,
  type Stage,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';

/** What goes into a linear predictor, and the name of what it predicts. */
export interface Terms {
  /** It may have no features, for a model of the intercept alone. */
  readonly space: FeatureSpace;
  readonly isDense: boolean;
  readonly fitIntercept: boolean;
  readonly offsetCol: string | undefined;
  readonly labelName: string;
  /** A feature's name: its own, or else its position. */
  readonly nameOf: (feature: number) => string;
  /** For `context.open`: several passes, work for each row, and Hessians that grow with the width. */
  readonly costPerValue: number;
}

/** An estimator's terms. Where `fitIntercept` or `offsetCol` is unset, the formula behind the features decides. */
export function termsOf(data: Dataset, { algorithm, params, explicitParams }: Stage): Terms {
  const { size, layout, metadata } = requireField(data.schema, params.featuresCol);
  const offsetCol = explicitParams.offsetCol as string | undefined;
  if (offsetCol && metadata.offsetCol && offsetCol !== metadata.offsetCol) {
    throw new KindlingError(
      'INVALID_PARAM',
      `${algorithm}: offsetCol is ${quote(offsetCol)}, but the formula has the offset ${quote(metadata.offsetCol)}. Give the offset in one place.`,
    );
  }
  const space = size === 0 ? { numFeatures: 0, featureNames: [] } : featureSpaceOf(data, params.featuresCol);
  const isDense = layout !== 'sparse';
  return {
    space,
    isDense,
    nameOf: (feature) => space.featureNames?.[feature] ?? `feature ${feature}`,
    costPerValue: 10 + 300 / (space.numFeatures + 1) + (isDense ? space.numFeatures / 4 : 40),
    fitIntercept: (explicitParams.fitIntercept as boolean | undefined) ?? metadata.intercept ?? true,
    offsetCol: offsetCol || metadata.offsetCol,
    labelName: requireField(data.schema, params.labelCol).metadata.featureNames?.[0] ?? params.labelCol,
  };
}
