import {
  DenseVector,
  KindlingError,
  ProbabilisticClassificationModel,
  formatNumber,
  restoreClassSpace,
  type ClassifierState,
  type Dataset,
  type FitOptions,
  type SavedState,
  type StageDefinition,
  type VectorColumn,
} from '@kindling-ml/core';
import { quote, softmaxRows } from '@kindling-ml/core/internal';
import {
  evaluateClassifier,
  restoreTrainingSummary,
  type ClassificationSummary,
  type ClassificationTrainingSummary,
} from '@kindling-ml/metrics';
import { forward } from './forward.ts';
import { describeNetwork, restoreNetwork, type Network } from './network.ts';
import { perceptronClassifierParams, type PerceptronClassifierParams } from './params.ts';

interface State extends Network, ClassifierState {
  readonly summary?: ClassificationTrainingSummary;
  readonly validationHistory?: Float64Array;
}

/** A network with a softmax output. `rawPrediction` is the last layer before the softmax. */
export class MultilayerPerceptronClassificationModel extends ProbabilisticClassificationModel<
  PerceptronClassifierParams,
  State
> {
  static readonly definition: StageDefinition = {
    name: 'MultilayerPerceptronClassificationModel',
    summary: 'A fitted neural network for classes.',
    task: 'classification',
    params: perceptronClassifierParams,
  };

  static restoreState(saved: SavedState): State {
    const classes = restoreClassSpace(saved);
    return {
      ...restoreNetwork(saved, classes.numClasses),
      ...classes,
      summary: saved.has('summary') ? restoreTrainingSummary(saved.object('summary')) : undefined,
      validationHistory: saved.has('validationHistory')
        ? saved.numbers('validationHistory', { nonFinite: true })
        : undefined,
    };
  }

  /** The size of every layer, from the features to the classes. */
  get layers(): readonly number[] {
    return this.state.layers;
  }

  /** Layer by layer: the outputs-by-inputs matrix in column-major order, then the biases. */
  get weights(): DenseVector {
    return new DenseVector(this.state.weights);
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

  /** With early stopping, the validation loss at the start and after each iteration. `weights` had the least. */
  get validationHistory(): number[] {
    return Array.from(this.state.validationHistory ?? []);
  }

  /** The metrics on other labelled rows. */
  evaluate(data: Dataset, options?: FitOptions): Promise<ClassificationSummary> {
    return evaluateClassifier(this, data, options);
  }

  override describe(): string {
    const { summary, classNames } = this.state;
    const table = describeNetwork(this.state, { activation: 'softmax', names: classNames });
    const fit = summary
      ? `\n\nIterations: ${summary.totalIterations}. Training accuracy: ${formatNumber(summary.accuracy, 4)}.`
      : '';
    return `${this.algorithm}: predicts ${quote(this.params.labelCol)}\n\n${table}${fit}`;
  }

  protected predictRawRows(features: VectorColumn, raw: Float64Array): void {
    forward(this.state, features, raw);
  }

  protected toProbabilities(raw: Float64Array, probabilities: Float64Array): void {
    softmaxRows(raw, this.numClasses, probabilities);
  }
}
