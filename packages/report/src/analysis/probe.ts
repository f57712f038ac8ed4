import {
  ClassificationModel,
  KindlingError,
  PipelineModel,
  numbersOf,
  randomAt,
  requireColumn,
  vectorsOf,
  type Table,
  type Transformer,
} from '@kindling-ml/core';
import { cellAt, filterRows, flattenStages, quoteList, takeRows } from '@kindling-ml/core/internal';
import { modelColumns, type ModelColumns } from '@kindling-ml/features/internal';
import { DataFrame } from '@kindling-ml/frame';

/** Rough nanoseconds to score a row. Work is planned from these and not by a clock, so that a page repeats. */
const COST = { perRow: 300, perColumn: 40, perValue: 15, perWord: 300, perTree: 40, perWeight: 1 };

/** The numbers below `count`, in a random order that the seed fixes. */
export function shuffledRows(count: number, seed: number): Uint32Array {
  const order = Uint32Array.from({ length: count }, (_, row) => row);
  for (let i = count - 1; i > 0; i--) {
    const j = Math.floor(randomAt(seed, i) * (i + 1));
    [order[i], order[j]] = [order[j], order[i]];
  }
  return order;
}

/** A model and a table with labels, to be scored again and again with a column changed. */
export class Probe {
  readonly columns: ModelColumns;
  /** The rows that have a label. */
  readonly table: Table;
  /** Those rows with their features and the predictor's outputs. */
  readonly scored: DataFrame;
  /** For a classifier: the words for its classes. */
  readonly classNames: readonly string[];
  readonly #scorer: PipelineModel;

  constructor(model: Transformer, data: DataFrame) {
    if (!(data instanceof DataFrame))
      throw new KindlingError(
        'INVALID_ARGUMENT',
        'The rows to score must be a DataFrame, such as read gives.',
      );
    this.columns = modelColumns(model);
    const { predictor, outcome } = this.columns;
    const stages = flattenStages(model);
    this.#scorer = PipelineModel.of(stages.slice(0, stages.indexOf(predictor) + 1));
    const truths = outcome.map((name) => requireColumn(data.table, name));
    this.table = filterRows(data.table, (row) => truths.every((column) => cellAt(column, row) !== null));
    if (this.table.numRows === 0)
      throw new KindlingError(
        'NO_ROWS',
        `No row has a value in ${quoteList(outcome)}. Give rows with labels.`,
      );
    this.scored = this.score(this.table);
    this.classNames = classNamesOf(this.columns);
  }

  /** The name of the column of weights, if the model has one and the table too. */
  get weightCol(): string | undefined {
    const { weightCol } = this.columns.predictor.params;
    return this.scored.table.columns.has(weightCol) ? weightCol : undefined;
  }

  get hasProbabilities(): boolean {
    return this.scored.table.columns.has(this.columns.predictor.params.probabilityCol);
  }

  score(table: Table): DataFrame {
    return new DataFrame(this.#scorer.transformTable(table));
  }

  /** The column that one of the predictor's params names. */
  numbers(
    param: 'labelCol' | 'predictionCol' | 'censorCol' | 'offsetCol',
    scored: DataFrame = this.scored,
  ): Float64Array {
    return numbersOf(scored.table, this.columns.predictor.params[param]);
  }

  weights(scored: DataFrame = this.scored): Float64Array {
    return this.weightCol
      ? numbersOf(scored.table, this.weightCol)
      : new Float64Array(scored.numRows).fill(1);
  }

  /** Each row's probability of one class, or else its raw score. */
  classScores(label: number, scored: DataFrame = this.scored): Float64Array {
    const { probabilityCol, rawPredictionCol } = this.columns.predictor.params;
    const { values, size } = vectorsOf(
      scored.table,
      this.hasProbabilities ? probabilityCol : rawPredictionCol,
    );
    return Float64Array.from({ length: scored.numRows }, (_, row) => values[row * size + label]);
  }

  /** The weight of the rows of each class. */
  classWeights(): Float64Array {
    const totals = new Float64Array(this.classNames.length);
    const weights = this.weights();
    this.numbers('labelCol').forEach((label, row) => (totals[label] += weights[row]));
    return totals;
  }

  /** The classes that get a curve: the six commonest. Of two it is the second, unless the first is much the rarer. */
  featuredClasses(): number[] {
    const totals = this.classWeights();
    if (totals.length === 2) return [totals[0] < totals[1] / 2 ? 0 : 1];
    return [...totals.keys()]
      .filter((label) => totals[label] > 0)
      .sort((a, b) => totals[b] - totals[a])
      .slice(0, 6)
      .sort((a, b) => a - b);
  }

  /** How many rows can be scored in about this many seconds. */
  affordableRows(seconds: number): number {
    const { predictor, inputs } = this.columns;
    const { table } = this.scored;
    const values = vectorsOf(table, predictor.params.featuresCol).values.length / table.numRows;
    const words = [...table.columns.values()].reduce(
      (sum, column) => sum + (column.type === 'words' ? column.codes.length / table.numRows : 0),
      0,
    );
    const { treeWeights = [], weights } = predictor as {
      treeWeights?: number[];
      weights?: { size?: number };
    };
    const cost =
      COST.perRow +
      COST.perColumn * (inputs.length + this.classNames.length) +
      (COST.perValue + this.classNames.length) * values +
      COST.perWord * words +
      COST.perTree * treeWeights.length +
      COST.perWeight * (weights?.size ?? 0);
    return Math.floor((seconds * 1e9) / cost);
  }

  /** At most `count` of the rows, at random. */
  sample(count: number): Table {
    const { table } = this;
    return table.numRows <= count
      ? table
      : takeRows(table, shuffledRows(table.numRows, 0).subarray(0, count));
  }
}

/** The classes in the words that the whole model predicts. Empty for a regressor. */
export function classNamesOf({ predictor, wording }: ModelColumns): readonly string[] {
  if (!(predictor instanceof ClassificationModel)) return [];
  const words: readonly unknown[] | undefined = wording?.params.labels ?? predictor.classNames;
  return Array.from({ length: predictor.numClasses }, (_, label) => String(words?.[label] ?? label));
}
