import {
  DenseVector,
  KindlingError,
  ProbabilisticClassificationModel,
  restoreClassSpace,
  restoreFeatureSpace,
  type ClassifierState,
  type Dataset,
  type FitOptions,
  type Matrix,
  type ParamInput,
  type SavedState,
  type StageDefinition,
  type VectorColumn,
} from '@kindling-ml/core';
import { classMargins, linearMargins, softmaxRows } from '@kindling-ml/core/internal';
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
import { cutoffOf, logisticParams, thresholdFault, type LogisticParams } from './params.ts';

export interface LogisticState extends ClassifierState {
  /** One row for the binomial family, and one per class for the multinomial. */
  readonly coefficientMatrix: Matrix;
  readonly interceptVector: Float64Array;
  readonly summary?: ClassificationTrainingSummary;
}

/** What {@link LogisticRegression} learns: log odds that are linear in the features. */
export class LogisticRegressionModel extends ProbabilisticClassificationModel<LogisticParams, LogisticState> {
  static readonly definition: StageDefinition<LogisticParams> = {
    name: 'LogisticRegressionModel',
    summary: 'Class probabilities from log odds that are linear in the features.',
    task: 'classification',
    params: logisticParams,
  };

  static restoreState(saved: SavedState): LogisticState {
    const space = { ...restoreFeatureSpace(saved), ...restoreClassSpace(saved) };
    const coefficientMatrix = saved.matrix('coefficientMatrix', { numCols: space.numFeatures });
    const { numRows } = coefficientMatrix;
    saved.check(
      numRows === space.numClasses || (numRows === 1 && space.numClasses === 2),
      `coefficientMatrix has ${numRows} rows for ${space.numClasses} classes`,
    );
    // A fit to one class has an infinite intercept.
    const interceptVector = saved.numbers('interceptVector', { length: numRows, nonFinite: true });
    saved.check(!interceptVector.some(Number.isNaN), 'an intercept is NaN');
    const summary = saved.has('summary') ? restoreTrainingSummary(saved.object('summary')) : undefined;
    return { ...space, coefficientMatrix, interceptVector, summary };
  }

  protected override readonly featureCheck = 'propagate';
  readonly #rows: readonly Float64Array[];

  constructor(params: ParamInput<LogisticParams>, state: LogisticState) {
    super(params, state);
    const fault = thresholdFault(this.params, state.numClasses);
    if (fault) this.refuseParams(fault);
    this.#rows = Array.from(state.interceptVector, (_, k) => state.coefficientMatrix.row(k).values);
  }

  /** One row for the binomial family, and one per class for the multinomial. */
  get coefficientMatrix(): Matrix {
    return this.state.coefficientMatrix;
  }

  get interceptVector(): DenseVector {
    return new DenseVector(this.state.interceptVector);
  }

  /** Binomial only: the change in the log odds of class 1 per unit of each feature. */
  get coefficients(): DenseVector {
    this.#requireBinomial('coefficientMatrix');
    return this.coefficientMatrix.row(0);
  }

  /** Binomial only. */
  get intercept(): number {
    this.#requireBinomial('interceptVector');
    return this.state.interceptVector[0];
  }

  /** False for a model that was trained elsewhere. */
  get hasSummary(): boolean {
    return this.state.summary !== undefined;
  }

  /** How the model did on its training rows, at the thresholds that it was trained with. */
  get summary(): ClassificationTrainingSummary {
    return requireSummary(this.state.summary, this.algorithm);
  }

  /** How the model does on other labelled rows. */
  async evaluate(data: Dataset, options?: FitOptions): Promise<ClassificationSummary> {
    return evaluation.functions.evaluateClassifier(this, data, options);
  }

  override describe(): string {
    const { classNames, params } = this;
    const family = this.#isBinomial
      ? `log odds of ${contrastInWords(classNames)}`
      : `multinomial, ${this.numClasses} classes`;
    const headings = this.#isBinomial
      ? ['Estimate']
      : this.#rows.map((_, k) => classNames?.[k] ?? `class ${k}`);
    const intercepts = params.fitIntercept ? this.state.interceptVector : undefined;
    return [
      `Logistic regression: ${family}${penaltyInWords(params)}`,
      '',
      ...coefficientLines(headings, this.#rows, intercepts, (j) => this.featureName(j)),
      ...classifierFitLines(this.state.summary),
      ...warningLines(this.warnings),
    ].join('\n');
  }

  protected predictRawRows(features: VectorColumn, raw: Float64Array): void {
    const { coefficientMatrix, interceptVector } = this.state;
    if (this.#isBinomial) {
      linearMargins(features, this.#rows[0], interceptVector[0], raw, 1, 2);
      for (let at = 0; at < raw.length; at += 2) raw[at] = -raw[at + 1];
    } else {
      classMargins(features, coefficientMatrix.values, interceptVector, raw);
    }
  }

  protected toProbabilities(raw: Float64Array, probabilities: Float64Array): void {
    if (!this.#isBinomial) return softmaxRows(raw, this.numClasses, probabilities);
    for (let at = 0; at < raw.length; at += 2) {
      // The smaller probability is not taken from 1, which would lose its digits.
      const odds = Math.exp(-Math.abs(raw[at]));
      const likelier = +(raw[at] < 0);
      probabilities[at + likelier] = 1 / (1 + odds);
      probabilities[at + 1 - likelier] = odds / (1 + odds);
    }
  }

  protected override chooseClasses(probabilities: Float64Array, predictions: Float64Array): void {
    if (this.numClasses !== 2) return super.chooseClasses(probabilities, predictions);
    const cutoff = cutoffOf(this.params);
    for (let row = 0; row < predictions.length; row++)
      predictions[row] = +(probabilities[2 * row + 1] > cutoff);
  }

  get #isBinomial(): boolean {
    return this.#rows.length < this.numClasses;
  }

  #requireBinomial(instead: string): void {
    if (this.#isBinomial) return;
    throw new KindlingError(
      'UNSUPPORTED',
      `A multinomial model has coefficients and an intercept for each class. Read ${instead}.`,
    );
  }
}
