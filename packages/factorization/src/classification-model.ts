import {
  DenseVector,
  KindlingError,
  ProbabilisticClassificationModel,
  restoreClassSpace,
  type ClassSpace,
  type Dataset,
  type FitOptions,
  type Matrix,
  type SavedState,
  type StageDefinition,
  type VectorColumn,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import {
  evaluateClassifier,
  restoreTrainingSummary,
  type ClassificationSummary,
  type ClassificationTrainingSummary,
} from '@kindling-ml/metrics';
import { describeMachine, machineScores, probabilityOf, restoreMachine, type Machine } from './machine.ts';
import { fmClassifierParams, type FMClassifierParams } from './params.ts';

interface State extends Machine, ClassSpace {
  readonly summary?: ClassificationTrainingSummary;
}

/** A factorisation machine whose margin is the log-odds of class 1. `rawPrediction` is `[−margin, margin]`. */
export class FMClassificationModel extends ProbabilisticClassificationModel<FMClassifierParams, State> {
  static readonly definition: StageDefinition = {
    name: 'FMClassificationModel',
    summary: 'A fitted factorisation machine for two classes.',
    task: 'classification',
    params: fmClassifierParams,
  };

  protected override readonly featureCheck = 'propagate';

  static restoreState(saved: SavedState): State {
    const classes = restoreClassSpace(saved);
    saved.check(classes.numClasses === 2, 'numClasses should be 2');
    return {
      ...restoreMachine(saved),
      ...classes,
      summary: saved.has('summary') ? restoreTrainingSummary(saved.object('summary')) : undefined,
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

  /** False for a model that was trained elsewhere. */
  get hasSummary(): boolean {
    return this.state.summary !== undefined;
  }

  /** The metrics on the training rows, and the history of the fit. */
  get summary(): ClassificationTrainingSummary {
    if (this.state.summary) return this.state.summary;
    throw new KindlingError(
      'UNSUPPORTED',
      'This model came without a training summary. Call evaluate(data).',
    );
  }

  /** The metrics on other labelled rows. */
  evaluate(data: Dataset, options?: FitOptions): Promise<ClassificationSummary> {
    return evaluateClassifier(this, data, options);
  }

  override describe(): string {
    return [
      `${this.algorithm}: the log-odds that ${quote(this.params.labelCol)} is ${quote(this.classNames?.[1] ?? 1)}`,
      ...describeMachine(this.state, (feature) => this.featureName(feature)),
    ].join('\n');
  }

  protected predictRawRows(features: VectorColumn, raw: Float64Array): void {
    machineScores(this.state, features, raw);
  }

  protected toProbabilities(raw: Float64Array, probabilities: Float64Array): void {
    for (let at = 0; at < raw.length; at++) probabilities[at] = probabilityOf(raw[at]);
  }
}
