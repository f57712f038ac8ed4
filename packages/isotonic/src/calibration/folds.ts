// The steps between the fits of a calibration. As models, they can be sent to wherever the rows are.
import {
  ClassificationModel,
  Model,
  numbersOf,
  randomAt,
  requireColumn,
  type Column,
  type SavedState,
  type StageDefinition,
  type Table,
} from '@kindling-ml/core';
import { allocate, filterRows, takeRows } from '@kindling-ml/core/internal';
import { calibratedModelParams, type CalibratedModelParams } from './model-params.ts';
import { calibratedClasses, scoresOf } from './scores.ts';

/**
 * Each run of `numFolds` rows gives one row to every fold, starting from a random one. So folds are equal in
 * size, and even in their classes when the rows are sorted by class.
 */
export function foldOf(row: number, numFolds: number, seed: number): number {
  return (row + Math.floor(numFolds * randomAt(seed, Math.floor(row / numFolds)))) % numFolds;
}

/** The columns that {@link CalibrationScores} writes for a class. */
export function scoreColumns(label: number): { featuresCol: string; labelCol: string } {
  return { featuresCol: `score of ${label}`, labelCol: `is ${label}` };
}

export const WEIGHT_COLUMN = 'weight';

function columnsOf(table: Table, names: readonly string[]): Table {
  return { ...table, columns: new Map(names.map((name) => [name, requireColumn(table, name)])) };
}

abstract class CalibrationStep<State extends object> extends Model<CalibratedModelParams, State> {
  get inputColumns(): readonly string[] {
    const { featuresCol, labelCol, weightCol } = this.params;
    return weightCol ? [featuresCol, labelCol, weightCol] : [featuresCol, labelCol];
  }
}

interface TrainingRowsState {
  readonly fold: number;
  readonly classNames: readonly string[];
}

/** Keeps the rows outside one fold. The label lists every class, since these rows may lack a rare one. */
export class CalibrationRows extends CalibrationStep<TrainingRowsState> {
  static readonly definition: StageDefinition = {
    name: 'CalibrationRows',
    summary: 'A step of CalibratedClassifier: keeps the rows outside one fold.',
    task: 'feature',
    params: calibratedModelParams,
  };

  static restoreState(saved: SavedState): TrainingRowsState {
    return { fold: saved.integer('fold', { min: 0 }), classNames: saved.strings('classNames') };
  }

  get outputColumns(): readonly string[] {
    return [];
  }

  transformTable(table: Table): Table {
    const { labelCol, numFolds, seed } = this.params;
    const kept = filterRows(
      columnsOf(table, this.inputColumns),
      (row) => foldOf(table.firstRow + row, numFolds, seed) !== this.state.fold,
    );
    const labels = { ...requireColumn(kept, labelCol), metadata: { categories: this.state.classNames } };
    return { ...kept, columns: new Map(kept.columns).set(labelCol, labels) };
  }
}

interface ScoresState {
  /** For each fold, the model that was fitted without it. */
  readonly models: readonly ClassificationModel[];
}

/** Replaces the columns by each class's out-of-fold score, whether the row is of that class, and its weight. */
export class CalibrationScores extends CalibrationStep<ScoresState> {
  static readonly definition: StageDefinition = {
    name: 'CalibrationScores',
    summary: 'A step of CalibratedClassifier: scores each row by the model that did not see it.',
    task: 'feature',
    params: calibratedModelParams,
  };

  static restoreState(saved: SavedState, params: Readonly<Record<string, unknown>>): ScoresState {
    const models = saved.stages('models', ClassificationModel);
    saved.check(
      models.length === params.numFolds && models.every((model) => model.numClasses === models[0].numClasses),
      'there is not one model of the same classes for each fold',
    );
    return { models };
  }

  get outputColumns(): readonly string[] {
    const names = calibratedClasses(this.state.models[0].numClasses).flatMap((label) =>
      Object.values(scoreColumns(label)),
    );
    return this.params.weightCol ? [...names, WEIGHT_COLUMN] : names;
  }

  transformTable(table: Table): Table {
    const { featuresCol, labelCol, weightCol, numFolds, seed } = this.params;
    const { models } = this.state;
    const { numClasses } = models[0];
    const classes = calibratedClasses(numClasses);
    const scores = classes.map(() => allocate(Float64Array, table.numRows));
    const rowsByFold = models.map((): number[] => []);
    for (let row = 0; row < table.numRows; row++)
      rowsByFold[foldOf(table.firstRow + row, numFolds, seed)].push(row);
    rowsByFold.forEach((rows, fold) => {
      const held = scoresOf(models[fold], takeRows(columnsOf(table, [featuresCol]), rows));
      classes.forEach((label, k) =>
        rows.forEach((row, i) => (scores[k][row] = held[i * numClasses + label])),
      );
    });

    const labels = numbersOf(table, labelCol);
    const columns = new Map<string, Column>();
    classes.forEach((label, k) => {
      const isClass = allocate(Float64Array, table.numRows);
      for (let row = 0; row < isClass.length; row++) isClass[row] = Number(labels[row] === label);
      columns.set(scoreColumns(label).featuresCol, { type: 'number', values: scores[k] });
      columns.set(scoreColumns(label).labelCol, { type: 'number', values: isClass });
    });
    if (weightCol) columns.set(WEIGHT_COLUMN, requireColumn(table, weightCol));
    return { ...table, columns };
  }
}
