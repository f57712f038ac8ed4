import { DenseVector, type ParamInput, type SavedState, type StageDefinition } from '@kindling-ml/core';
import { featureTable } from '../columns/feature-table.ts';
import { minMaxScalerParams } from '../params.ts';
import { RescalingModel } from './rescaling-model.ts';
import { Rescaling, scaleFor } from './rescaling.ts';

interface MinMaxScalerState {
  readonly originalMin: Float64Array;
  readonly originalMax: Float64Array;
  readonly featureNames?: readonly string[];
}

/** Maps each feature's range in training onto `min` to `max`, without clipping. A constant feature goes to the middle. */
export class MinMaxScalerModel extends RescalingModel<typeof minMaxScalerParams, MinMaxScalerState> {
  static readonly definition: StageDefinition = {
    name: 'MinMaxScalerModel',
    summary: 'Scales each feature by its range in training.',
    task: 'feature',
    params: minMaxScalerParams,
  };

  protected readonly rescaling: Rescaling;

  constructor(params: ParamInput<typeof minMaxScalerParams>, state: MinMaxScalerState) {
    super(params, state);
    const { min, max } = this.params;
    if (min >= max) this.refuseParams(`min (${min}) must be below max (${max}).`);
    const scale = state.originalMax.map((end, j) => scaleFor(max - min, end - state.originalMin[j]));
    const shift = scale.map((factor) => (factor === 0 ? min / 2 + max / 2 : min));
    this.rescaling = new Rescaling(scale, state.originalMin, shift);
  }

  static restoreState(saved: SavedState): MinMaxScalerState {
    const originalMin = saved.numbers('originalMin');
    const { length } = originalMin;
    const originalMax = saved.numbers('originalMax', { length });
    saved.check(
      originalMax.every((end, j) => end >= originalMin[j]),
      'originalMax is below originalMin',
    );
    const featureNames = saved.has('featureNames') ? saved.strings('featureNames', length) : undefined;
    return { originalMin, originalMax, featureNames };
  }

  get originalMin(): DenseVector {
    return new DenseVector(this.state.originalMin);
  }

  get originalMax(): DenseVector {
    return new DenseVector(this.state.originalMax);
  }

  override describe(): string {
    const { originalMin: min, originalMax: max, featureNames } = this.state;
    return `${super.describe()}\n${featureTable(featureNames, { min, max })}`;
  }
}
