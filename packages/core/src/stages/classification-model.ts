import { DenseVector, type VectorLike } from '../linalg/vector.ts';
import type { ParamInput } from '../params/param.ts';
import type { ClassifierParams, ProbabilisticClassifierParams } from '../params/shared.ts';
import { appendColumns } from '../table/access.ts';
import { allocate } from '../table/allocate.ts';
import { setCell, type Row } from '../table/cells.ts';
import type { Column, DenseColumn, Table, VectorColumn } from '../table/column.ts';
import type { ClassSpace, FeatureSpace } from '../training/feature-space.ts';
import { scoreBatch } from './batch-scoring.ts';
import { PredictionModel, SINGLE_ROW } from './prediction-model.ts';
import type { AnyParams } from './stage.ts';

/** What every classifier's state holds. */
export type ClassifierState = FeatureSpace & ClassSpace;

/** The per-class outputs, in the order of `scoreColumns`, and the classes. */
interface Classified {
  readonly scores: readonly DenseColumn[];
  readonly predictions: Float64Array;
}

/** Picks, per row, the first class with the largest score, divided by its threshold if there are any. */
function chooseLargest(
  scores: Float64Array,
  numClasses: number,
  predictions: Float64Array,
  thresholds?: readonly number[],
): void {
  for (let row = 0, at = 0; row < predictions.length; row++) {
    let best = -Infinity;
    predictions[row] = 0;
    for (let k = 0; k < numClasses; k++, at++) {
      const score = thresholds ? scores[at] / thresholds[k] : scores[at];
      if (score > best) {
        best = score;
        predictions[row] = k;
      }
    }
  }
}

/** A model that predicts a class, numbered from 0. A subclass implements `predictRawRows`. */
export abstract class ClassificationModel<
  Specs extends ClassifierParams = AnyParams,
  State extends ClassifierState = ClassifierState,
> extends PredictionModel<Specs, State> {
  /**
   * Writes `numClasses` raw scores per row into `raw`, which starts as zeros. `rows` says where the features
   * stand in their dataset, for errors.
   */
  protected abstract predictRawRows(features: VectorColumn, raw: Float64Array, rows: Table): void;

  get numClasses(): number {
    return this.state.numClasses;
  }

  /** The words behind the classes, if the label was indexed from text. */
  get classNames(): readonly string[] | undefined {
    return this.state.classNames;
  }

  get outputColumns(): readonly string[] {
    return [...this.scoreColumns(), this.params.predictionCol].filter(Boolean);
  }

  /** Each class's raw score for one vector. */
  predictRaw(features: VectorLike | number): DenseVector {
    return new DenseVector(this.#raw(this.singleRow(features), 1));
  }

  /** Each row's raw scores, one row after another, for a stage that is built from this model. */
  predictRawTable(table: Table): Float64Array {
    const { features, batch } = scoreBatch(this, this.state, table, () => this.featuresOf(table), true);
    return batch?.raw ?? this.#raw(features, table.numRows, table);
  }

  predict(features: VectorLike | number): number {
    return this.#classify(this.singleRow(features), 1).predictions[0];
  }

  override predictRow(row: Row): Row {
    const names = [...this.scoreColumns(), this.params.predictionCol];
    const features = this.plainFeatures(row, names.length);
    if (features === undefined || names.includes('')) return super.predictRow(row);
    const { scores, predictions } = this.#classify(this.singleRow(features), 1);
    const outputs: Row = {};
    scores.forEach(({ values }, i) => setCell(outputs, names[i], new DenseVector(values)));
    setCell(outputs, this.params.predictionCol, predictions[0]);
    return outputs;
  }

  transformTable(table: Table): Table {
    const { features, batch } = scoreBatch(this, this.state, table, () => this.featuresOf(table));
    const { scores, predictions } = batch?.scores
      ? (batch as Classified)
      : this.#classify(features, table.numRows, table, batch?.raw);
    const { classNames } = this;
    const added = this.scoreColumns().map((name, i): [string, Column] => [name, scores[i]]);
    added.push([
      this.params.predictionCol,
      { type: 'number', values: predictions, metadata: classNames && { categories: classNames } },
    ]);
    return appendColumns(table, added);
  }

  /** The names of the per-class outputs, in the order of `deriveScores`. */
  protected scoreColumns(): string[] {
    return [this.params.rawPredictionCol];
  }

  /** The per-class outputs that follow from the raw scores, starting with those. */
  protected deriveScores(raw: Float64Array): Float64Array[] {
    return [raw];
  }

  /** Writes each row's class, given its probabilities if the model has them and else its raw scores. */
  protected chooseClasses(scores: Float64Array, predictions: Float64Array): void {
    chooseLargest(scores, this.numClasses, predictions);
  }

  #raw(features: VectorColumn, numRows: number, table?: Table): Float64Array {
    const raw = allocate(Float64Array, numRows * this.numClasses);
    this.predictRawRows(features, raw, table ?? SINGLE_ROW);
    this.checkScores(raw, this.numClasses, features, table);
    return raw;
  }

  #classify(
    features: VectorColumn,
    numRows: number,
    table?: Table,
    raw: Float64Array = this.#raw(features, numRows, table),
  ): Classified {
    const size = this.numClasses;
    const derived = this.deriveScores(raw);
    const decisive = derived[derived.length - 1];
    if (derived.length > 1) this.checkScores(decisive, size, features, table);
    const predictions = allocate(Float64Array, numRows);
    this.chooseClasses(decisive, predictions);
    return {
      scores: derived.map((values) => ({ type: 'vector', layout: 'dense', size, values })),
      predictions,
    };
  }
}

/** A classifier that also gives probabilities. A subclass implements `toProbabilities` too. */
export abstract class ProbabilisticClassificationModel<
  Specs extends ProbabilisticClassifierParams = AnyParams,
  State extends ClassifierState = ClassifierState,
> extends ClassificationModel<Specs, State> {
  constructor(params: ParamInput<Specs>, state: State) {
    super(params, state);
    const { thresholds } = this.params;
    if (thresholds && thresholds.length !== state.numClasses) {
      this.refuseParams(
        `thresholds has ${thresholds.length} values, but there are ${state.numClasses} classes. Give one for each.`,
      );
    }
    if (thresholds && thresholds.filter((threshold) => threshold === 0).length > 1) {
      this.refuseParams('at most one of the thresholds may be 0.');
    }
  }

  /** Writes each row's probabilities, laid out as its raw scores are. */
  protected abstract toProbabilities(raw: Float64Array, probabilities: Float64Array): void;

  /** Each class's probability for one vector. */
  predictProbability(features: VectorLike | number): DenseVector {
    return new DenseVector(this.deriveScores(this.predictRaw(features).values)[1]);
  }

  /** Each row's probabilities, laid out as `predictRawTable` lays out its scores. */
  predictProbabilityTable(table: Table): Float64Array {
    return this.deriveScores(this.predictRawTable(table))[1];
  }

  protected override scoreColumns(): string[] {
    return [this.params.rawPredictionCol, this.params.probabilityCol];
  }

  protected override deriveScores(raw: Float64Array): Float64Array[] {
    const probabilities = allocate(Float64Array, raw.length);
    this.toProbabilities(raw, probabilities);
    return [raw, probabilities];
  }

  protected override chooseClasses(probabilities: Float64Array, predictions: Float64Array): void {
    chooseLargest(probabilities, this.numClasses, predictions, this.params.thresholds);
  }
}
