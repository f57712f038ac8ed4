import { KindlingError } from '../errors.ts';
import { linearMargins } from '../linalg/scores.ts';
import { DenseVector, type VectorLike } from '../linalg/vector.ts';
import type { Param } from '../params/param.ts';
import type { PredictorParams } from '../params/shared.ts';
import type { SavedState } from '../saving/saved-state.ts';
import { appendColumns } from '../table/access.ts';
import { allocate } from '../table/allocate.ts';
import type { Row } from '../table/cells.ts';
import type { Column, Table, VectorColumn } from '../table/column.ts';
import { quote } from '../text.ts';
import { checkedOffsets } from '../training/check-rows.ts';
import { restoreFeatureSpace, type FeatureSpace } from '../training/feature-space.ts';
import { scoreBatch } from './batch-scoring.ts';
import { RegressionModel } from './regression-model.ts';

export interface LinearPredictorState<Statistics = unknown> extends FeatureSpace {
  readonly coefficients: Float64Array;
  readonly intercept: number;
  /** A model that was trained elsewhere has none. */
  readonly summary?: Statistics;
}

export function restoreLinearPredictor<Statistics>(
  saved: SavedState,
  restoreSummary: (summary: SavedState) => Statistics,
): LinearPredictorState<Statistics> {
  const space = restoreFeatureSpace(saved);
  return {
    ...space,
    coefficients: saved.numbers('coefficients', { length: space.numFeatures }),
    intercept: saved.number('intercept'),
    summary: saved.has('summary') ? restoreSummary(saved.object('summary')) : undefined,
  };
}

/** A model whose outputs are functions of the margin `intercept + features · coefficients + offset`. */
export abstract class LinearPredictorModel<
  Specs extends PredictorParams & { readonly offsetCol: Param<string | undefined, string> },
  State extends LinearPredictorState,
> extends RegressionModel<Specs, State> {
  protected override readonly featureCheck = 'propagate';

  /** Writes each margin's prediction. The two arrays may be the same. */
  protected abstract predictMargins(margins: Float64Array, predictions: Float64Array): void;

  /** The output columns that follow the prediction. */
  protected abstract furtherColumns(
    table: Table,
    margins: Float64Array,
    predictions: Float64Array,
  ): [name: string, column: Column][];

  get coefficients(): DenseVector {
    return new DenseVector(this.state.coefficients);
  }

  get intercept(): number {
    return this.state.intercept;
  }

  get hasSummary(): boolean {
    return this.state.summary !== undefined;
  }

  override get inputColumns(): readonly string[] {
    const { featuresCol, offsetCol } = this.params;
    return offsetCol ? [featuresCol, offsetCol] : [featuresCol];
  }

  /** The prediction for one vector. A model that has an `offsetCol` needs the row's offset too. */
  override predict(features: VectorLike | number, offset?: number): number {
    const row = this.singleRow(features);
    const scores = this.#marginOf(row, offset);
    this.predictMargins(scores, scores);
    this.checkScores(scores, 1, row);
    return scores[0];
  }

  override transformTable(table: Table): Table {
    const features = this.featuresOf(table);
    const offsets = checkedOffsets(table, this.params.offsetCol);
    const { batch } = scoreBatch(this, this.state, table, () => features, offsets !== undefined);
    const margins = batch?.raw ?? allocate(Float64Array, table.numRows);
    const isAlone = this.outputColumns.every((name) => name === this.params.predictionCol);
    const values = batch?.predictions ?? (isAlone ? margins : allocate(Float64Array, table.numRows));
    if (!batch) {
      linearMargins(features, this.state.coefficients, this.state.intercept, margins);
      this.checkScores(margins, 1, features, table);
    }
    if (!batch?.predictions) {
      if (offsets) for (let row = 0; row < margins.length; row++) margins[row] += offsets[row];
      this.predictMargins(margins, values);
      this.checkScores(values, 1, features, table);
    }
    return appendColumns(table, [
      [this.params.predictionCol, { type: 'number', values }],
      ...this.furtherColumns(table, margins, values),
    ]);
  }

  protected predictRows(features: VectorColumn, predictions: Float64Array): void {
    linearMargins(features, this.state.coefficients, this.state.intercept, predictions);
    this.predictMargins(predictions, predictions);
  }

  protected override plainFeatures(row: Row, plainOutputs: number): VectorLike | number | undefined {
    return this.params.offsetCol ? undefined : super.plainFeatures(row, plainOutputs);
  }

  protected marginOf(features: VectorLike | number, offset: number | undefined): number {
    return this.#marginOf(this.singleRow(features), offset)[0];
  }

  protected requireSummary(): NonNullable<State['summary']> {
    if (this.state.summary) return this.state.summary;
    throw new KindlingError(
      'UNSUPPORTED',
      `This ${this.algorithm} was trained elsewhere and has no summary. Check hasSummary, or fit it again.`,
    );
  }

  #marginOf(row: VectorColumn, offset: number | undefined): Float64Array {
    const margin = new Float64Array(1);
    linearMargins(row, this.state.coefficients, this.state.intercept, margin);
    this.checkScores(margin, 1, row);
    const { offsetCol } = this.params;
    if (offsetCol ? !Number.isFinite(offset) : offset !== undefined) {
      const advice = offsetCol
        ? `It adds the column ${quote(offsetCol)}: give its value as the last argument, or use predictRow.`
        : 'It has no offsetCol, so leave the offset out.';
      throw new KindlingError(
        'INVALID_ARGUMENT',
        `${this.algorithm} got the offset ${quote(offset)}. ${advice}`,
      );
    }
    margin[0] += offset ?? 0;
    return margin;
  }
}
