import {
  ClassificationModel,
  DenseVector,
  restoreClassSpace,
  restoreFeatureSpace,
  type ClassifierState,
  type Dataset,
  type FitOptions,
  type SavedState,
  type StageDefinition,
  type VectorColumn,
} from '@kindling-ml/core';
import { linearMargins } from '@kindling-ml/core/internal';
import {
  restoreTrainingSummary,
  type ClassificationSummary,
  type ClassificationTrainingSummary,
} from '@kindling-ml/metrics';
import { evaluation } from '../evaluation.ts';
import {
  classifierFitLines,
  coefficientLines,
  contrastInWords,
  penaltyInWords,
  requireSummary,
  warningLines,
} from '../describe.ts';
import { svcParams, type SvcParams } from './params.ts';

export interface SvcState extends ClassifierState {
  readonly coefficients: Float64Array;
  readonly intercept: number;
  readonly summary?: ClassificationTrainingSummary;
}

/** What {@link LinearSVC} learns: a plane between two classes. Its raw prediction is `[−margin, margin]`. */
export class LinearSVCModel extends ClassificationModel<SvcParams, SvcState> {
  static readonly definition: StageDefinition<SvcParams> = {
    name: 'LinearSVCModel',
    summary: 'A plane between two classes.',
    task: 'classification',
    params: svcParams,
  };

  static restoreState(saved: SavedState): SvcState {
    const space = { ...restoreFeatureSpace(saved), ...restoreClassSpace(saved) };
    saved.check(space.numClasses === 2, `numClasses is ${space.numClasses} and should be 2`);
    return {
      ...space,
      coefficients: saved.numbers('coefficients', { length: space.numFeatures }),
      intercept: saved.number('intercept'),
      summary: saved.has('summary') ? restoreTrainingSummary(saved.object('summary')) : undefined,
    };
  }

  protected override readonly featureCheck = 'propagate';

  get coefficients(): DenseVector {
    return new DenseVector(this.state.coefficients);
  }

  get intercept(): number {
    return this.state.intercept;
  }

  /** False for a model that was trained elsewhere. */
  get hasSummary(): boolean {
    return this.state.summary !== undefined;
  }

  /** How the model did on its training rows, at the threshold that it was trained with. */
  get summary(): ClassificationTrainingSummary {
    return requireSummary(this.state.summary, this.algorithm);
  }

  /** How the model does on other labelled rows. */
  async evaluate(data: Dataset, options?: FitOptions): Promise<ClassificationSummary> {
    return evaluation.functions.evaluateClassifier(this, data, options);
  }

  override describe(): string {
    const { params, state } = this;
    const intercepts = params.fitIntercept ? [state.intercept] : undefined;
    return [
      `Linear support vector classifier: margin of ${contrastInWords(this.classNames)}${penaltyInWords(params)}`,
      '',
      ...coefficientLines(['Estimate'], [state.coefficients], intercepts, (j) => this.featureName(j)),
      ...classifierFitLines(state.summary),
      ...warningLines(this.warnings),
    ].join('\n');
  }

  protected predictRawRows(features: VectorColumn, raw: Float64Array): void {
    linearMargins(features, this.state.coefficients, this.state.intercept, raw, 1, 2);
    for (let at = 0; at < raw.length; at += 2) raw[at] = -raw[at + 1];
  }

  protected override chooseClasses(raw: Float64Array, predictions: Float64Array): void {
    const { threshold } = this.params;
    for (let row = 0; row < predictions.length; row++) predictions[row] = +(raw[2 * row + 1] > threshold);
  }
}
