import {
  DenseVector,
  RegressionModel,
  type Matrix,
  type SavedState,
  type StageDefinition,
  type VectorColumn,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { describeMachine, machineMargins, restoreMachine, type Machine } from './machine.ts';
import { fmRegressorParams, type FMRegressorParams } from './params.ts';

interface State extends Machine {
  readonly objectiveHistory?: Float64Array;
}

/** A factorisation machine whose margin is the prediction. */
export class FMRegressionModel extends RegressionModel<FMRegressorParams, State> {
  static readonly definition: StageDefinition = {
    name: 'FMRegressionModel',
    summary: 'A fitted factorisation machine for a number.',
    task: 'regression',
    params: fmRegressorParams,
  };

  protected override readonly featureCheck = 'propagate';

  static restoreState(saved: SavedState): State {
    return {
      ...restoreMachine(saved),
      objectiveHistory: saved.has('objectiveHistory') ? saved.numbers('objectiveHistory') : undefined,
    };
  }

  get intercept(): number {
    return this.state.intercept;
  }

  /** One coefficient per feature. */
  get linear(): DenseVector {
    return new DenseVector(this.state.linear);
  }

  /** One row per feature. The coefficient of a pair of features is the dot product of their rows. */
  get factors(): Matrix {
    return this.state.factors;
  }

  /** The objective at the start and after each step. Empty for a model that was trained elsewhere. */
  get objectiveHistory(): number[] {
    return Array.from(this.state.objectiveHistory ?? []);
  }

  override describe(): string {
    return [
      `${this.algorithm}: predicts ${quote(this.params.labelCol)}`,
      ...describeMachine(this.state, (feature) => this.featureName(feature)),
    ].join('\n');
  }

  protected predictRows(features: VectorColumn, predictions: Float64Array): void {
    machineMargins(this.state, features, predictions);
  }
}
