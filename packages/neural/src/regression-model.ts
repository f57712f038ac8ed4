import {
  DenseVector,
  RegressionModel,
  type FeatureSpace,
  type SavedState,
  type StageDefinition,
  type VectorColumn,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { forward } from './forward.ts';
import { describeNetwork, restoreNetwork, type Network } from './network.ts';
import { perceptronRegressorParams, type PerceptronRegressorParams } from './params.ts';

interface State extends Network, FeatureSpace {
  readonly objectiveHistory: Float64Array;
  readonly validationHistory?: Float64Array;
}

/** A network with one linear output. */
export class MultilayerPerceptronRegressionModel extends RegressionModel<PerceptronRegressorParams, State> {
  static readonly definition: StageDefinition = {
    name: 'MultilayerPerceptronRegressionModel',
    summary: 'A fitted neural network for a number.',
    task: 'regression',
    params: perceptronRegressorParams,
  };

  static restoreState(saved: SavedState): State {
    return {
      ...restoreNetwork(saved, 1),
      objectiveHistory: saved.numbers('objectiveHistory'),
      validationHistory: saved.has('validationHistory')
        ? saved.numbers('validationHistory', { nonFinite: true })
        : undefined,
    };
  }

  /** The size of every layer, from the features to the one output. */
  get layers(): readonly number[] {
    return this.state.layers;
  }

  /** Layer by layer: the outputs-by-inputs matrix in column-major order, then the biases. */
  get weights(): DenseVector {
    return new DenseVector(this.state.weights);
  }

  /** The objective at the start and after each iteration. With `standardization`, it is that of the rescaled label. */
  get objectiveHistory(): number[] {
    return Array.from(this.state.objectiveHistory);
  }

  /** With early stopping, the validation loss at the start and after each iteration. `weights` had the least. */
  get validationHistory(): number[] {
    return Array.from(this.state.validationHistory ?? []);
  }

  override describe(): string {
    const { labelCol } = this.params;
    const table = describeNetwork(this.state, { activation: 'linear', names: [labelCol] });
    return `${this.algorithm}: predicts ${quote(labelCol)}\n\n${table}`;
  }

  protected predictRows(features: VectorColumn, predictions: Float64Array): void {
    forward(this.state, features, predictions);
  }
}
