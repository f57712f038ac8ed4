import { DenseVector, type ParamInput, type SavedState, type StageDefinition } from '@kindling-ml/core';
import { featureTable } from '../columns/feature-table.ts';
import { standardScalerParams } from '../params.ts';
import { RescalingModel } from './rescaling-model.ts';
import { Rescaling, scaleFor } from './rescaling.ts';

interface StandardScalerState {
  readonly mean: Float64Array;
  readonly std: Float64Array;
  readonly featureNames?: readonly string[];
}

/** Divides each feature by its standard deviation, after centring it if asked. A constant feature becomes 0. */
export class StandardScalerModel extends RescalingModel<typeof standardScalerParams, StandardScalerState> {
  static readonly definition: StageDefinition = {
    name: 'StandardScalerModel',
    summary: 'Scales each feature by its standard deviation in training.',
    task: 'feature',
    params: standardScalerParams,
  };

  protected readonly rescaling: Rescaling;

  constructor(params: ParamInput<typeof standardScalerParams>, state: StandardScalerState) {
    super(params, state);
    const { withMean, withStd } = this.params;
    const scale = state.std.map((std) => (withStd ? scaleFor(1, std) : 1));
    this.rescaling = new Rescaling(scale, withMean ? state.mean : undefined);
  }

  static restoreState(saved: SavedState): StandardScalerState {
    const mean = saved.numbers('mean');
    return {
      mean,
      std: saved.numbers('std', { min: 0, length: mean.length }),
      featureNames: saved.has('featureNames') ? saved.strings('featureNames', mean.length) : undefined,
    };
  }

  get mean(): DenseVector {
    return new DenseVector(this.state.mean);
  }

  get std(): DenseVector {
    return new DenseVector(this.state.std);
  }

  override describe(): string {
    const { mean, std, featureNames } = this.state;
    return `${super.describe()}\n${featureTable(featureNames, { mean, std })}`;
  }
}
