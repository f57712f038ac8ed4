import {
  Model,
  type Json,
  type ParamSpecs,
  type Row,
  type SavedState,
  type StageDefinition,
  type Table,
} from '@kindling-ml/core';
import { formatTable } from '@kindling-ml/core/internal';
import { pathHeadings, valueText } from './candidate-text.ts';
import { foldParams, holdOutParams, searchRecordParams } from './params.ts';

export interface TunedState<Best extends Model = Model> {
  readonly bestModel: Best;
  readonly bestIndex: number;
  /** By fold, and then by candidate. */
  readonly metrics: readonly (readonly number[])[];
  readonly subModels?: readonly (readonly Best[])[];
}

const crossValidatorModelParams = { ...searchRecordParams, ...foldParams };
const trainValidationSplitModelParams = { ...searchRecordParams, ...holdOutParams };

export function meanByCandidate(metrics: TunedState['metrics']): number[] {
  return metrics[0].map((_, i) => metrics.reduce((sum, fold) => sum + fold[i], 0) / metrics.length);
}

function restoreSearch(
  saved: SavedState,
  { estimatorParamMaps }: Readonly<Record<string, unknown>>,
  numRows?: number,
): TunedState {
  const numCols = Array.isArray(estimatorParamMaps) ? estimatorParamMaps.length : 1;
  const metrics = saved.matrix('metrics', { nonFinite: true, numRows, numCols }).toArray();
  saved.check(metrics.length > 0, 'metrics is empty');
  const subModels = saved.has('subModels') ? saved.stages<Model>('subModels', Model) : undefined;
  saved.check(
    !subModels || subModels.length === metrics.length * numCols,
    'subModels does not have one model per trial',
  );
  return {
    bestModel: saved.stage<Model>('bestModel', Model),
    bestIndex: saved.integer('bestIndex', { min: 0, max: numCols - 1 }),
    metrics,
    subModels: subModels && metrics.map((_, fold) => subModels.slice(fold * numCols, (fold + 1) * numCols)),
  };
}

/** The best candidate of a search, fitted to all rows. It scores as that model does. */
abstract class TunedModel<
  Specs extends ParamSpecs & typeof searchRecordParams,
  Best extends Model,
> extends Model<Specs, TunedState<Best>> {
  get bestModel(): Best {
    return this.state.bestModel;
  }

  /** The best candidate's position in the grid. A tie goes to the first. */
  get bestIndex(): number {
    return this.state.bestIndex;
  }

  /** The best candidate's values, by path. */
  get bestParams(): Readonly<Record<string, Json>> {
    return this.params.estimatorParamMaps[this.bestIndex];
  }

  get inputColumns(): readonly string[] {
    return this.bestModel.inputColumns;
  }

  get outputColumns(): readonly string[] {
    return this.bestModel.outputColumns;
  }

  transformTable(table: Table): Table {
    return this.bestModel.transformTable(table);
  }

  override predictRow(row: Row): Row {
    return this.bestModel.predictRow(row);
  }

  protected override saveState(): object {
    return { ...this.state, subModels: this.state.subModels?.flat() };
  }

  /** Every candidate with its metric, and then the best model. */
  protected describeSearch(
    method: string,
    metrics: readonly number[],
    deviations?: readonly number[],
  ): string {
    const { estimatorParamMaps: candidates, evaluator } = this.params;
    const metricName = (evaluator?.params as { metricName?: unknown } | undefined)?.metricName;
    const columns = pathHeadings(candidates);
    const table = formatTable(
      [
        ...columns.map(([, heading]) => heading),
        typeof metricName === 'string' ? metricName : 'metric',
        ...(deviations ? ['std'] : []),
        '',
      ],
      candidates.map((candidate, i) => [
        ...columns.map(([path]) => (Object.hasOwn(candidate, path) ? valueText(candidate[path]) : '')),
        metrics[i],
        ...(deviations ? [deviations[i]] : []),
        i === this.bestIndex ? 'best' : '',
      ]),
    );
    return `${this.algorithm}: ${method}\n${table}\n\n${this.bestModel.describe()}`;
  }
}

/** What a CrossValidator found. */
export class CrossValidatorModel<Best extends Model = Model> extends TunedModel<
  typeof crossValidatorModelParams,
  Best
> {
  static readonly definition: StageDefinition = {
    name: 'CrossValidatorModel',
    summary: 'The best candidate of a cross-validation, fitted to all rows.',
    task: 'workflow',
    params: crossValidatorModelParams,
  };

  static restoreState(saved: SavedState, params: Readonly<Record<string, unknown>>): TunedState {
    return restoreSearch(saved, params);
  }

  /** Each candidate's metric, averaged over the folds. */
  get avgMetrics(): number[] {
    return meanByCandidate(this.state.metrics);
  }

  /** Each candidate's standard deviation over the folds, with the number of folds as the divisor. NaN in a model from Spark, which keeps only means. */
  get stdMetrics(): number[] {
    const means = this.avgMetrics;
    if (this.state.metrics.length < 2) return means.map(() => NaN);
    const squares = this.state.metrics.map((fold) => fold.map((metric, i) => (metric - means[i]) ** 2));
    return meanByCandidate(squares).map(Math.sqrt);
  }

  /** Every metric, by fold and then by candidate. */
  get foldMetrics(): number[][] {
    return this.state.metrics.map((fold) => [...fold]);
  }

  /** With `collectSubModels`: every model that was tried, by fold and then by candidate. */
  get subModels(): readonly (readonly Best[])[] | undefined {
    return this.state.subModels;
  }

  override describe(): string {
    const deviations = this.state.metrics.length > 1 ? this.stdMetrics : undefined;
    return this.describeSearch(`the mean of ${this.params.numFolds} folds`, this.avgMetrics, deviations);
  }
}

/** What a TrainValidationSplit found. */
export class TrainValidationSplitModel<Best extends Model = Model> extends TunedModel<
  typeof trainValidationSplitModelParams,
  Best
> {
  static readonly definition: StageDefinition = {
    name: 'TrainValidationSplitModel',
    summary: 'The best candidate on one validation set, fitted to all rows.',
    task: 'workflow',
    params: trainValidationSplitModelParams,
  };

  static restoreState(saved: SavedState, params: Readonly<Record<string, unknown>>): TunedState {
    return restoreSearch(saved, params, 1);
  }

  /** Each candidate's metric on the validation rows. */
  get validationMetrics(): number[] {
    return [...this.state.metrics[0]];
  }

  /** With `collectSubModels`: each candidate's model on the training rows. */
  get subModels(): readonly Best[] | undefined {
    return this.state.subModels?.[0];
  }

  override describe(): string {
    const share = Number((100 * (1 - this.params.trainRatio)).toPrecision(3));
    return this.describeSearch(`validated on ${share}% of the rows`, this.validationMetrics);
  }
}
