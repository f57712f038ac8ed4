import {
  DenseVector,
  KindlingError,
  formatNumber,
  type Column,
  type ParamInput,
  type SavedState,
  type StageDefinition,
  type Table,
  type VectorLike,
} from '@kindling-ml/core';
import {
  LinearPredictorModel,
  allocate,
  quote,
  restoreLinearPredictor,
  type LinearPredictorState,
} from '@kindling-ml/core/internal';
import { formatCoefficientTable } from '@kindling-ml/metrics';
import { formatEstimates } from '@kindling-ml/metrics/internal';
import { DISTRIBUTIONS } from './distributions.ts';
import { aftParams, conflictIn, type AftParams } from './params.ts';
import {
  formatStatistics,
  restoreStatistics,
  summaryOf,
  type AFTSurvivalRegressionSummary,
  type AftStatistics,
} from './summary.ts';

export interface AftState extends LinearPredictorState<AftStatistics> {
  readonly scale: number;
}

/** A vector for each margin, with one entry for each of `points`. */
function vectorsAt(
  margins: Float64Array,
  points: readonly number[],
  entry: (margin: number, point: number) => number,
): Column {
  const size = points.length;
  const values = allocate(Float64Array, margins.length * size);
  for (let row = 0; row < margins.length; row++) {
    for (let k = 0; k < size; k++) values[row * size + k] = entry(margins[row], points[k]);
  }
  return { type: 'vector', layout: 'dense', size, values };
}

/** A fitted accelerated failure time model. Its prediction is the exponential of the linear predictor. */
export class AFTSurvivalRegressionModel extends LinearPredictorModel<AftParams, AftState> {
  static readonly definition: StageDefinition = {
    name: 'AFTSurvivalRegressionModel',
    summary: 'A fitted accelerated failure time model.',
    task: 'survival',
    params: aftParams,
  };

  /** How far the log of each quantile lies from the margin. */
  readonly #quantileShifts: readonly number[];
  #summary: AFTSurvivalRegressionSummary | undefined;

  constructor(params: ParamInput<AftParams>, state: AftState) {
    super(params, state);
    const conflict = conflictIn(this.params);
    if (conflict) this.refuseParams(conflict);
    const { quantile } = DISTRIBUTIONS[this.params.distribution];
    this.#quantileShifts = this.params.quantileProbabilities.map(
      (probability) => state.scale * quantile(probability),
    );
  }

  static restoreState(saved: SavedState): AftState {
    return {
      ...restoreLinearPredictor(saved, restoreStatistics),
      scale: saved.number('scale', { min: Number.MIN_VALUE }),
    };
  }

  /** The spread of the log of the time. For a Weibull distribution it is 1 over the shape. */
  get scale(): number {
    return this.state.scale;
  }

  /** Standard errors, tests and log-likelihoods, on the training data. */
  get summary(): AFTSurvivalRegressionSummary {
    return (this.#summary ??= summaryOf(this.requireSummary(), this.numFeatures));
  }

  override get outputColumns(): readonly string[] {
    const { predictionCol, quantilesCol, survivalCol } = this.params;
    return [predictionCol, quantilesCol, survivalCol].filter((name): name is string => Boolean(name));
  }

  /** The times by which the event has happened with each of `quantileProbabilities`. */
  predictQuantiles(features: VectorLike | number, offset?: number): DenseVector {
    const margin = this.marginOf(features, offset);
    return new DenseVector(Float64Array.from(this.#quantileShifts, (shift) => Math.exp(margin + shift)));
  }

  /** The probability that the event has not happened by `time`. */
  predictSurvival(features: VectorLike | number, time: number, offset?: number): number {
    if (typeof time !== 'number' || !(time >= 0)) {
      throw new KindlingError(
        'INVALID_ARGUMENT',
        `predictSurvival needs a time of 0 or more, but got ${quote(time)}.`,
      );
    }
    return this.#survival(this.marginOf(features, offset), Math.log(time));
  }

  override describe(): string {
    const { distribution, labelCol, fitIntercept, weightCol, offsetCol } = this.params;
    const { coefficients, intercept, scale, summary } = this.state;
    const settings = [
      `${DISTRIBUTIONS[distribution].title} distribution`,
      weightCol && `weights ${quote(weightCol)}`,
      offsetCol && `offset ${quote(offsetCol)}`,
    ];
    return [
      `Accelerated failure time model of ${quote(summary?.labelName ?? labelCol)}: ${settings.filter(Boolean).join(', ')}`,
      '',
      'Coefficients:',
      summary?.coefficientTable
        ? formatCoefficientTable(summary.coefficientTable)
        : formatEstimates(coefficients, fitIntercept ? intercept : undefined, (j) => this.featureName(j)),
      '',
      distribution === 'exponential' ? 'Scale: fixed at 1' : `Scale: ${formatNumber(scale)}`,
      ...(summary ? formatStatistics(summary) : []),
      ...(this.converged ? [] : ['The fit did not converge.']),
    ].join('\n');
  }

  protected predictMargins(margins: Float64Array, predictions: Float64Array): void {
    for (let row = 0; row < margins.length; row++) predictions[row] = Math.exp(margins[row]);
  }

  protected furtherColumns(_table: Table, margins: Float64Array): [string, Column][] {
    const { quantilesCol, survivalCol, survivalTimes = [] } = this.params;
    const columns: [string, Column][] = [];
    if (quantilesCol) {
      columns.push([
        quantilesCol,
        vectorsAt(margins, this.#quantileShifts, (margin, shift) => Math.exp(margin + shift)),
      ]);
    }
    if (survivalCol) {
      const logTimes = survivalTimes.map(Math.log);
      columns.push([
        survivalCol,
        vectorsAt(margins, logTimes, (margin, logTime) => this.#survival(margin, logTime)),
      ]);
    }
    return columns;
  }

  #survival(margin: number, logTime: number): number {
    return DISTRIBUTIONS[this.params.distribution].survival((logTime - margin) / this.state.scale);
  }
}
