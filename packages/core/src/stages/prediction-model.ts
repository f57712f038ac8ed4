import { KindlingError } from '../errors.ts';
import { areFinite } from '../linalg/are-finite.ts';
import { copyEntries, toVector, type VectorLike } from '../linalg/vector.ts';
import type { PredictorParams } from '../params/shared.ts';
import { rowNumber, vectorsOf } from '../table/access.ts';
import type { Row } from '../table/cells.ts';
import type { Table, VectorColumn } from '../table/column.ts';
import { quote } from '../text.ts';
import { checkFeatures } from '../training/check-rows.ts';
import type { FeatureSpace } from '../training/feature-space.ts';
import { Model } from './model.ts';
import type { AnyParams } from './stage.ts';
import { requireRow } from './transformer.ts';

/** Where one vector stands, for the errors of `predict`. */
export const SINGLE_ROW: Table = { numRows: 1, firstRow: 0, columns: new Map() };

/** A model that predicts from a features column. Extend RegressionModel or ClassificationModel. */
export abstract class PredictionModel<
  Specs extends PredictorParams = AnyParams,
  State extends FeatureSpace = FeatureSpace,
> extends Model<Specs, State> {
  /**
   * How NaN and infinite features are found. `scan` looks at each one first. `propagate` is for models in
   * which they always spoil the score: it looks only when a score is not finite. `allowMissing` passes NaN on.
   */
  protected readonly featureCheck: 'scan' | 'propagate' | 'allowMissing' = 'scan';
  #row: Float64Array | undefined;

  /** The prediction for one vector. A model with one feature also takes a number. */
  abstract predict(features: VectorLike | number): number;

  get numFeatures(): number {
    return this.state.numFeatures;
  }

  /** The names of the features, if the training data had them. */
  get featureNames(): readonly string[] | undefined {
    return this.state.featureNames;
  }

  get inputColumns(): readonly string[] {
    return [this.params.featuresCol];
  }

  /** A feature's name for display: its own, or else its position. */
  protected featureName(index: number): string {
    return this.state.featureNames?.[index] ?? `feature ${index}`;
  }

  /** The table's features, of the right length and checked as `featureCheck` says. */
  protected featuresOf(table: Table): VectorColumn {
    return this.#checked(table, vectorsOf(table, this.params.featuresCol));
  }

  /** One vector as a column of one row, checked likewise. It is valid until the next. */
  protected singleRow(features: VectorLike | number): VectorColumn {
    // Allocating a typed array takes longer than most models take to score it.
    if (Array.isArray(features) && features.length === this.numFeatures) {
      const values = copyEntries(features, (this.#row ??= new Float64Array(features.length)));
      return this.#checked(SINGLE_ROW, { type: 'vector', layout: 'dense', size: values.length, values });
    }
    const vector = toVector(typeof features === 'number' ? [features] : features);
    const { size, values } = vector;
    return this.#checked(
      SINGLE_ROW,
      'indices' in vector
        ? {
            type: 'vector',
            layout: 'sparse',
            size,
            offsets: Int32Array.of(0, values.length),
            indices: vector.indices,
            values,
          }
        : { type: 'vector', layout: 'dense', size, values },
    );
  }

  /** Refuses the features behind scores that went wrong. `width` is the number of scores per row. */
  protected checkScores(
    scores: Float64Array,
    width: number,
    features: VectorColumn,
    table: Table = SINGLE_ROW,
  ): void {
    let hasScanned = this.featureCheck !== 'propagate';
    for (let i = 0; i < scores.length; i++) {
      if (scores[i] - scores[i] === 0) continue;
      if (!hasScanned) checkFeatures(table, this.params.featuresCol, this.#named(features));
      hasScanned = true;
      if (!Number.isNaN(scores[i])) continue;
      const row = rowNumber(table, Math.floor(i / width));
      throw new KindlingError(
        'INVALID_FEATURE',
        `Column ${quote(this.params.featuresCol)} in row ${row} is so far from the training data that ${this.algorithm} cannot score it. Check the row's values.`,
      );
    }
  }

  /** The features of a row for which `predict` alone gives every output; undefined if the long way is needed. */
  protected plainFeatures(row: Row, plainOutputs: number): VectorLike | number | undefined {
    requireRow(row);
    const features: unknown = row[this.params.featuresCol];
    const isPlain =
      typeof features === 'number' ||
      (typeof features === 'object' && features !== null && !(features instanceof Date));
    return isPlain && this.outputColumns.length === plainOutputs
      ? (features as VectorLike | number)
      : undefined;
  }

  #named(features: VectorColumn): VectorColumn {
    return { ...features, metadata: { featureNames: features.metadata?.featureNames ?? this.featureNames } };
  }

  #takesLonger(size: number): boolean {
    return size > this.numFeatures && this.state.takesLongerVectors === true && 'featureIndex' in this.params;
  }

  #checked(table: Table, features: VectorColumn): VectorColumn {
    const name = this.params.featuresCol;
    if (features.size !== this.numFeatures && table.numRows > 0 && !this.#takesLonger(features.size)) {
      const advice =
        features.layout === 'sparse'
          ? `For a libsvm file, read it with numFeatures: ${this.numFeatures}.`
          : 'Give the same features, in the same order, as in training.';
      throw new KindlingError(
        'VECTOR_LENGTH',
        `Column ${quote(name)} has a vector of length ${features.size} in row ${rowNumber(table, 0)}, but ${this.algorithm} was trained on ${this.numFeatures} features. ${advice}`,
      );
    }
    // Naming the features costs more than scoring one row, so it waits until something may be wrong.
    if (this.featureCheck !== 'propagate' && !areFinite(features.values))
      checkFeatures(table, name, this.#named(features), this.featureCheck === 'allowMissing');
    return features;
  }
}
