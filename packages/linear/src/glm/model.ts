import type {
  Column,
  Dataset,
  FitOptions,
  ParamInput,
  SavedState,
  StageDefinition,
  Table,
  VectorLike,
} from '@kindling-ml/core';
import {
  LinearPredictorModel,
  quote,
  restoreLinearPredictor,
  type LinearPredictorState,
} from '@kindling-ml/core/internal';
import { formatCoefficientTable } from '@kindling-ml/metrics';
import { formatEstimates } from '@kindling-ml/metrics/internal';
import { evaluation } from '../evaluation.ts';
import { familyOf } from './families.ts';
import { linkOf, type Link } from './links.ts';
import { conflictIn, glmModelParams, linkNameOf, type GlmModelParams, type ResidualsType } from './params.ts';
import { residualsOf } from './residuals.ts';
import {
  formatStatistics,
  restoreStatistics,
  summaryOf,
  type GeneralizedLinearRegressionMeasures,
  type GeneralizedLinearRegressionSummary,
  type GlmStatistics,
} from './summary.ts';

type GlmState = LinearPredictorState<GlmStatistics>;

/** What Spark predicts where a link such as the identity gives a mean that must be positive, and is not. */
const LEAST_MEAN = 1e-16;

/** A fitted generalised linear model. Its prediction is the label's mean. */
export class GeneralizedLinearRegressionModel extends LinearPredictorModel<GlmModelParams, GlmState> {
  static readonly definition: StageDefinition = {
    name: 'GeneralizedLinearRegressionModel',
    summary: 'A fitted generalised linear model.',
    task: 'regression',
    params: glmModelParams,
  };

  readonly #link: Link;
  readonly #isClamped: boolean;
  #summary: GeneralizedLinearRegressionSummary | undefined;

  constructor(params: ParamInput<GlmModelParams>, state: GlmState) {
    super(params, state);
    const conflict = conflictIn(this.params);
    if (conflict) this.refuseParams(conflict);
    this.#link = linkOf(this.params);
    this.#isClamped = Boolean(familyOf(this.params).power && this.#link.power);
  }

  static restoreState(saved: SavedState): GlmState {
    return restoreLinearPredictor(saved, restoreStatistics);
  }

  /** Standard errors, tests, deviances and AIC, on the training data. */
  get summary(): GeneralizedLinearRegressionSummary {
    return (this.#summary ??= summaryOf(this.requireSummary(), this.numFeatures));
  }

  override get inputColumns(): readonly string[] {
    const { labelCol, weightCol, residualsType } = this.params;
    return [...super.inputColumns, ...(residualsType ? [labelCol, ...(weightCol ? [weightCol] : [])] : [])];
  }

  override get outputColumns(): readonly string[] {
    const { predictionCol, linkPredictionCol, residualsType } = this.params;
    const names = [predictionCol, linkPredictionCol, residualsType && `${residualsType}Residuals`];
    return names.filter((name): name is string => Boolean(name));
  }

  /** The linear predictor for one vector. */
  predictLink(features: VectorLike | number, offset?: number): number {
    return this.marginOf(features, offset);
  }

  /** The deviances, dispersion and AIC on other rows. The null deviance is that of an intercept fitted to them. */
  async evaluate(data: Dataset, options?: FitOptions): Promise<GeneralizedLinearRegressionMeasures> {
    const rank = this.state.summary?.rank ?? this.numFeatures + Number(this.params.fitIntercept);
    return evaluation.functions.evaluateGlm(this, rank, data, options);
  }

  /** Data that has features and labels, with one more column, such as `devianceResiduals`. */
  residuals<Data extends Dataset>(data: Data, type: ResidualsType = 'deviance'): Data {
    return this.copy({ residualsType: type, predictionCol: '', linkPredictionCol: undefined }).transform(
      data,
    );
  }

  override describe(): string {
    const { family, variancePower, fitIntercept, weightCol, offsetCol, regParam } = this.params;
    const { coefficients, intercept, summary } = this.state;
    const link = linkNameOf(this.params) ?? (this.#link.power ? `power ${this.#link.power}` : 'log');
    const settings = [
      `${family} family${family === 'tweedie' ? ` of power ${variancePower}` : ''}`,
      `${link} link`,
      weightCol && `weights ${quote(weightCol)}`,
      offsetCol && `offset ${quote(offsetCol)}`,
      regParam > 0 && `regParam ${regParam}`,
    ];
    return [
      `Generalised linear model of ${quote(summary?.labelName ?? this.params.labelCol)}: ${settings.filter(Boolean).join(', ')}`,
      '',
      'Coefficients:',
      summary?.coefficientTable
        ? formatCoefficientTable(summary.coefficientTable)
        : formatEstimates(coefficients, fitIntercept ? intercept : undefined, (j) => this.featureName(j)),
      ...(summary ? formatStatistics(summary, family) : []),
      ...(this.converged ? [] : ['The fit did not converge.']),
    ].join('\n');
  }

  protected predictMargins(margins: Float64Array, predictions: Float64Array): void {
    const link = this.#link;
    for (let row = 0; row < margins.length; row++) {
      const mean = link.mean(margins[row]);
      predictions[row] = this.#isClamped && mean < LEAST_MEAN && margins[row] <= 0 ? LEAST_MEAN : mean;
    }
  }

  protected furtherColumns(table: Table, margins: Float64Array, means: Float64Array): [string, Column][] {
    const { linkPredictionCol = '', residualsType } = this.params;
    const columns: [string, Column][] = [[linkPredictionCol, { type: 'number', values: margins }]];
    if (!residualsType) return columns;
    const values = residualsOf(table, this.params, residualsType, margins, means);
    return [...columns, [`${residualsType}Residuals`, { type: 'number', values }]];
  }
}
