import {
  ClassificationModel,
  DenseVector,
  ProbabilisticClassificationModel,
  restoreClassSpace,
  restoreFeatureSpace,
  type ClassifierState,
  type SavedState,
  type StageDefinition,
  type Table,
  type VectorColumn,
} from '@kindling-ml/core';
import { formatTable } from '@kindling-ml/core/internal';
import { interpolate, restoreCurve, type Curve } from '../curve.ts';
import { calibratedModelParams, type CalibratedModelParams } from './model-params.ts';
import { calibratedClasses, scoresOf } from './scores.ts';

interface CalibratedState extends ClassifierState {
  readonly baseModel: ClassificationModel;
  /** One for each of `calibratedClasses`. */
  readonly curves: readonly Curve[];
}

/** The map from one class's score to its probability: linear between the boundaries, and flat outside them. */
export interface CalibrationMap {
  readonly label: number;
  readonly boundaries: DenseVector;
  readonly predictions: DenseVector;
}

/** A classifier's model, and rising maps from its scores to probabilities. */
export class CalibratedClassificationModel extends ProbabilisticClassificationModel<
  CalibratedModelParams,
  CalibratedState
> {
  static readonly definition: StageDefinition = {
    name: 'CalibratedClassificationModel',
    summary: "A classifier's model, and rising maps from its scores to probabilities.",
    task: 'classification',
    params: calibratedModelParams,
  };

  // The base model checks the features, by its own rules.
  protected override readonly featureCheck = 'propagate';

  static restoreState(saved: SavedState): CalibratedState {
    const space = { ...restoreFeatureSpace(saved), ...restoreClassSpace(saved) };
    const baseModel = saved.stage('baseModel', ClassificationModel);
    saved.check(
      baseModel.numClasses === space.numClasses && baseModel.numFeatures === space.numFeatures,
      'baseModel has other classes or features',
    );
    const curves = saved
      .objects('curves', calibratedClasses(space.numClasses).length)
      .map((curve) => restoreCurve(curve, { min: 0, max: 1 }));
    return { ...space, baseModel, curves };
  }

  /** The classifier's own model, fitted to all the rows. */
  get baseModel(): ClassificationModel {
    return this.state.baseModel;
  }

  /** One map for each class; with two classes, only that of class 1. */
  get maps(): CalibrationMap[] {
    return calibratedClasses(this.numClasses).map((label, i) => {
      const { boundaries, predictions } = this.state.curves[i];
      return { label, boundaries: new DenseVector(boundaries), predictions: new DenseVector(predictions) };
    });
  }

  override describe(): string {
    const rows = this.maps.map(({ label, boundaries, predictions }) => [
      this.classNames?.[label] ?? String(label),
      boundaries.size,
      predictions.get(0),
      predictions.get(predictions.size - 1),
    ]);
    return [
      `${this.algorithm}: isotonic maps from ${this.params.numFolds} folds`,
      formatTable(['class', 'boundaries', 'least probability', 'greatest probability'], rows),
      this.baseModel.describe(),
    ].join('\n\n');
  }

  /** A raw score is a class's mapped score, before the classes are scaled to sum to 1. */
  protected predictRawRows(features: VectorColumn, raw: Float64Array, rows: Table): void {
    const { baseModel, curves, numClasses } = this.state;
    const scores = scoresOf(baseModel, {
      ...rows,
      columns: new Map([[baseModel.params.featuresCol, features]]),
    });
    calibratedClasses(numClasses).forEach((label, i) => {
      for (let at = label; at < raw.length; at += numClasses) raw[at] = interpolate(curves[i], scores[at]);
    });
    if (numClasses === 2) for (let at = 0; at < raw.length; at += 2) raw[at] = 1 - raw[at + 1];
  }

  protected toProbabilities(raw: Float64Array, probabilities: Float64Array): void {
    const { numClasses } = this;
    for (let start = 0, end = numClasses; start < raw.length; start = end, end += numClasses) {
      let sum = 0;
      for (let k = start; k < end; k++) sum += raw[k];
      if (sum > 0) for (let k = start; k < end; k++) probabilities[k] = raw[k] / sum;
      else probabilities.set(this.#evenShares(), start);
    }
  }

  /** For a row that every map sends to 0: equal shares for the classes that occurred in training. */
  #evenShares(): number[] {
    const occurred = this.state.curves.map(({ predictions }) => predictions[predictions.length - 1] > 0);
    const count = occurred.filter(Boolean).length;
    return occurred.map((hasRows) => (count > 0 ? Number(hasRows) / count : 1 / occurred.length));
  }
}
