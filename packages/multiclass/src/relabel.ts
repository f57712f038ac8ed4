import {
  Model,
  numbersOf,
  predictorParams,
  type Column,
  type SavedState,
  type StageDefinition,
  type Table,
} from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';

const relabelParams = { labelCol: predictorParams.labelCol };

interface RelabelState {
  readonly label: number;
  readonly className: string;
}

/** Turns the label into 1 for one class and 0 for the rest. As a model, it can be sent to wherever the rows are. */
export class OneVsRestLabel extends Model<typeof relabelParams, RelabelState> {
  static readonly definition: StageDefinition = {
    name: 'OneVsRestLabel',
    summary: 'A step of OneVsRest: marks the rows of one class.',
    task: 'feature',
    params: relabelParams,
  };

  static restoreState(saved: SavedState): RelabelState {
    return { label: saved.integer('label', { min: 0 }), className: saved.string('className') };
  }

  get inputColumns(): readonly string[] {
    return [this.params.labelCol];
  }

  get outputColumns(): readonly string[] {
    return [this.params.labelCol];
  }

  transformTable(table: Table): Table {
    const { label, className } = this.state;
    const labels = numbersOf(table, this.params.labelCol);
    const values = allocate(Float64Array, labels.length);
    for (let row = 0; row < labels.length; row++) values[row] = Number(labels[row] === label);
    // The categories keep the fit binary even if no row has this class.
    const column: Column = {
      type: 'number',
      values,
      metadata: { categories: [`not ${className}`, className] },
    };
    return { ...table, columns: new Map(table.columns).set(this.params.labelCol, column) };
  }
}
