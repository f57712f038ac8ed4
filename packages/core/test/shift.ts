// A small plugin for these tests: Shift learns a column's first value, and its model subtracts it.
import { Estimator, Model, appendColumns, definePlugin, numbersOf, param } from '../src/index.ts';
import { schemaOf } from '../src/internal.ts';

const params = {
  inputCol: param.string({ doc: 'What to read.', default: 'x' }),
  outputCol: param.string({ doc: 'What to write.', default: 'shifted' }),
  limit: param.number({ doc: 'Warn above this.', default: Infinity, infinite: true }),
};

export class ShiftModel extends Model {
  static definition = { name: 'ShiftModel', summary: 'Subtracts.', task: 'feature', params };

  static restoreState(saved) {
    return { origin: saved.numbers('origin', { length: 1, nonFinite: true }) };
  }

  get inputColumns() {
    return [this.params.inputCol];
  }

  get outputColumns() {
    return [this.params.outputCol];
  }

  transformTable(table) {
    const values = numbersOf(table, this.params.inputCol).map((x) => x - this.state.origin[0]);
    return appendColumns(table, [[this.params.outputCol, { type: 'number', values }]]);
  }
}

export class Shift extends Estimator {
  static definition = { name: 'Shift', summary: 'Learns an origin.', task: 'feature', params };

  async train(data, context) {
    const origin = numbersOf(data.table, this.params.inputCol).slice(0, 1);
    if (origin[0] > this.params.limit) context.warn('NOT_CONVERGED', 'the origin is large.');
    return new ShiftModel(this.params, { origin });
  }
}

export const shiftPlugin = definePlugin({ name: 'shift', algorithms: [Shift], models: [ShiftModel] });

function dataset(table) {
  return {
    table,
    schema: schemaOf(table),
    engine: null,
    apply: (stage) => dataset(stage.transformTable(table)),
  };
}

export const numbers = (...x) =>
  dataset({
    numRows: x.length,
    firstRow: 0,
    columns: new Map([['x', { type: 'number', values: Float64Array.from(x) }]]),
  });
