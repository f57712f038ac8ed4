import {
  DenseVector,
  RegressionModel,
  restoreFeatureSpace,
  type FeatureSpace,
  type ParamInput,
  type Row,
  type SavedState,
  type StageDefinition,
  type VectorColumn,
  type VectorLike,
} from '@kindling-ml/core';
import { formatTable, printable } from '@kindling-ml/core/internal';
import { interpolate, interpolateAll, restoreCurve, type Curve } from './curve.ts';
import { featureAt, featureIndexFault } from './feature.ts';
import { isotonicParams, type IsotonicParams } from './params.ts';

const MOST_BOUNDARIES_SHOWN = 21;

type IsotonicState = FeatureSpace & Curve;

/** A monotone function of one feature: linear between its boundaries, and flat outside them. */
export class IsotonicRegressionModel extends RegressionModel<IsotonicParams, IsotonicState> {
  static readonly definition: StageDefinition = {
    name: 'IsotonicRegressionModel',
    summary: 'A monotone, piecewise-linear function of one feature.',
    task: 'regression',
    params: isotonicParams,
  };

  constructor(params: ParamInput<IsotonicParams>, state: IsotonicState) {
    super(params, state);
    const fault = featureIndexFault(this.params.featureIndex, state.numFeatures);
    if (fault) this.refuseParams(fault);
  }

  static restoreState(saved: SavedState): IsotonicState {
    return { ...restoreFeatureSpace(saved), ...restoreCurve(saved) };
  }

  /** The features at which the prediction is known, in ascending order. */
  get boundaries(): DenseVector {
    return new DenseVector(this.state.boundaries);
  }

  /** The prediction at each boundary. */
  get predictions(): DenseVector {
    return new DenseVector(this.state.predictions);
  }

  /** The prediction for a vector, or for the value of the one feature that the model reads. */
  override predict(features: VectorLike | number): number {
    if (typeof features !== 'number') return super.predict(features);
    if (Number.isFinite(features)) return interpolate(this.state, features);
    // As a vector, it is refused in the usual words.
    return super.predict({ size: this.numFeatures, indices: [this.params.featureIndex], values: [features] });
  }

  /** A number in a row is a vector of length 1, as it is in a table. */
  protected override plainFeatures(row: Row, plainOutputs: number): VectorLike | number | undefined {
    const features = super.plainFeatures(row, plainOutputs);
    return typeof features === 'number' && this.numFeatures > 1 ? [features] : features;
  }

  override describe(): string {
    const { boundaries, predictions } = this.state;
    const { labelCol, isotonic, featureIndex } = this.params;
    const feature = this.featureName(featureIndex);
    const count = boundaries.length;
    const shown = Math.min(count, MOST_BOUNDARIES_SHOWN);
    const rows = Array.from({ length: shown }, (_, i) => {
      const at = Math.round((i * (count - 1)) / Math.max(1, shown - 1));
      return [boundaries[at], predictions[at]];
    });
    return [
      printable(`${this.algorithm}: ${labelCol} never ${isotonic ? 'falls' : 'rises'} as ${feature} grows`),
      `Boundaries: ${count}${shown < count ? `, of which ${shown} are shown` : ''}`,
      '',
      formatTable([feature, labelCol], rows),
    ].join('\n');
  }

  protected predictRows(features: VectorColumn, predictions: Float64Array): void {
    interpolateAll(this.state, featureAt(features, this.params.featureIndex), predictions);
  }
}
