import {
  DenseVector,
  REAL_LABELS,
  RegressionModel,
  appendColumns,
  checkedLabels,
  formatNumber,
  restoreFeatureSpace,
  type Dataset,
  type FeatureSpace,
  type FitOptions,
  type SavedState,
  type StageDefinition,
  type Table,
  type VectorColumn,
} from '@kindling-ml/core';
import { linearMargins } from '@kindling-ml/core/internal';
import { formatCoefficientTable, type CoefficientRow } from '@kindling-ml/metrics';
import { evaluation } from '../evaluation.ts';
import { INTERCEPT_NAME, listedFeatures, penaltyInWords, requireSummary, warningLines } from '../describe.ts';
import { regressionParams, type RegressionParams } from './params.ts';
import {
  LinearRegressionSummary,
  fitMeasures,
  restoreRegressionSummary,
  type LinearRegressionTrainingSummary,
} from './summary.ts';

export interface RegressionState extends FeatureSpace {
  readonly coefficients: Float64Array;
  readonly intercept: number;
  readonly scale: number;
  readonly summary?: LinearRegressionTrainingSummary;
}

/** What {@link LinearRegression} learns: a prediction that is linear in the features. */
export class LinearRegressionModel extends RegressionModel<RegressionParams, RegressionState> {
  static readonly definition: StageDefinition<RegressionParams> = {
    name: 'LinearRegressionModel',
    summary: 'A prediction that is linear in the features.',
    task: 'regression',
    params: regressionParams,
  };

  static restoreState(saved: SavedState, params: Readonly<Record<string, unknown>>): RegressionState {
    const space = restoreFeatureSpace(saved);
    const tested = space.numFeatures + Number(params.fitIntercept !== false);
    return {
      ...space,
      coefficients: saved.numbers('coefficients', { length: space.numFeatures }),
      intercept: saved.number('intercept'),
      scale: saved.number('scale', { min: 0 }),
      summary: saved.has('summary') ? restoreRegressionSummary(saved.object('summary'), tested) : undefined,
    };
  }

  protected override readonly featureCheck = 'propagate';

  get coefficients(): DenseVector {
    return new DenseVector(this.state.coefficients);
  }

  get intercept(): number {
    return this.state.intercept;
  }

  /** The scale of the residuals that the Huber loss fitted; 1 for the squared error. */
  get scale(): number {
    return this.state.scale;
  }

  /** False for a model that was trained elsewhere. */
  get hasSummary(): boolean {
    return this.state.summary !== undefined;
  }

  /** How the model did on its training rows. */
  get summary(): LinearRegressionTrainingSummary {
    return requireSummary(this.state.summary, this.algorithm);
  }

  /** How the model does on other labelled rows. */
  async evaluate(data: Dataset, options?: FitOptions): Promise<LinearRegressionSummary> {
    const { fitIntercept } = this.params;
    const sums = await evaluation.functions.regressorSumsOf(this, data, options);
    const measures = fitMeasures(sums, sums.count, this.numFeatures + Number(fitIntercept), fitIntercept);
    const { table } = data;
    return new LinearRegressionSummary(measures, table && (() => this.#residualsOf(table)));
  }

  /** The data with one more column, `residuals`: each row's label less its prediction. */
  residuals<Data extends Dataset>(data: Data): Data {
    return data.apply({
      transformTable: (table) =>
        appendColumns(table, [['residuals', { type: 'number', values: this.#residualsOf(table) }]]),
    });
  }

  override describe(): string {
    const { params, state } = this;
    const { features, notes } = listedFeatures([state.coefficients]);
    const rows = features.map((j) => this.#row(j, this.featureName(j), state.coefficients[j]));
    if (params.fitIntercept) rows.unshift(this.#row(this.numFeatures, INTERCEPT_NAME, state.intercept));
    const loss = params.loss === 'huber' ? `, Huber loss with scale ${formatNumber(state.scale, 4)}` : '';
    return [
      `Linear regression${loss}${penaltyInWords(params)}`,
      '',
      formatCoefficientTable({ rows }),
      ...notes,
      ...this.#fitLines(),
      ...warningLines(this.warnings),
    ].join('\n');
  }

  protected predictRows(features: VectorColumn, predictions: Float64Array): void {
    linearMargins(features, this.state.coefficients, this.state.intercept, predictions);
  }

  #residualsOf(table: Table): Float64Array {
    const labels = checkedLabels(table, this.params.labelCol, REAL_LABELS);
    const features = this.featuresOf(table);
    const predictions = new Float64Array(table.numRows);
    this.predictRows(features, predictions);
    this.checkScores(predictions, 1, features, table);
    return predictions.map((prediction, row) => labels[row] - prediction);
  }

  /** A penalty biases the estimates, so their tests are printed only without one. */
  #row(index: number, name: string, estimate: number): CoefficientRow {
    const { summary } = this.state;
    if (!summary?.hasStandardErrors || this.params.regParam > 0) return { name, estimate };
    const standardError = summary.coefficientStandardErrors[index];
    return {
      name,
      estimate,
      standardError,
      statistic: summary.tValues[index],
      pValue: summary.pValues[index],
    };
  }

  #fitLines(): string[] {
    const { summary } = this.state;
    if (!summary) return [];
    const short = (value: number): string => (Number.isFinite(value) ? formatNumber(value, 4) : 'NA');
    return [
      '',
      `Training RMSE ${short(summary.rootMeanSquaredError)} on ${summary.numInstances} rows, with ${Math.max(0, summary.degreesOfFreedom)} residual degrees of freedom`,
      `R-squared ${short(summary.r2)}, adjusted ${short(summary.r2adj)}`,
    ];
  }
}
