import type { VectorLike } from '../linalg/vector.ts';
import type { PredictorParams } from '../params/shared.ts';
import { appendColumns } from '../table/access.ts';
import { allocate } from '../table/allocate.ts';
import { setCell, type Row } from '../table/cells.ts';
import type { Column, Table, VectorColumn } from '../table/column.ts';
import type { FeatureSpace } from '../training/feature-space.ts';
import { scoreBatch } from './batch-scoring.ts';
import { PredictionModel } from './prediction-model.ts';
import type { AnyParams } from './stage.ts';

/**
 * A model that predicts a number. A subclass implements `predictRows`. One with more outputs extends
 * `outputColumns` and `transformTable`.
 */
export abstract class RegressionModel<
  Specs extends PredictorParams = AnyParams,
  State extends FeatureSpace = FeatureSpace,
> extends PredictionModel<Specs, State> {
  /** Writes one prediction for each of the `predictions.length` rows. */
  protected abstract predictRows(features: VectorColumn, predictions: Float64Array): void;

  get outputColumns(): readonly string[] {
    return this.params.predictionCol ? [this.params.predictionCol] : [];
  }

  predict(features: VectorLike | number): number {
    return this.#score(this.singleRow(features), new Float64Array(1))[0];
  }

  override predictRow(row: Row): Row {
    const { predictionCol } = this.params;
    const features = this.plainFeatures(row, 1);
    if (features === undefined || !predictionCol) return super.predictRow(row);
    const outputs: Row = {};
    setCell(outputs, predictionCol, this.predict(features));
    return outputs;
  }

  transformTable(table: Table): Table {
    const { features, batch } = scoreBatch(this, this.state, table, () => this.featuresOf(table));
    const values = batch?.raw ?? this.#score(features, allocate(Float64Array, table.numRows), table);
    const predictions: Column = { type: 'number', values };
    return appendColumns(table, [[this.params.predictionCol, predictions]]);
  }

  #score(features: VectorColumn, predictions: Float64Array, table?: Table): Float64Array {
    this.predictRows(features, predictions);
    this.checkScores(predictions, 1, features, table);
    return predictions;
  }
}
