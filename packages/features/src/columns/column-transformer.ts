import { Transformer, appendColumns, type Column, type ParamSpecs, type Table } from '@kindling-ml/core';
import { columnPairs, type ColumnPairs } from './pairs.ts';

/** A stage that needs no fit, and makes `outputCol` from `inputCol`. */
export abstract class ColumnTransformer<Specs extends ParamSpecs> extends Transformer<Specs> {
  #pairs: ColumnPairs | undefined;

  protected abstract transformColumn(table: Table, name: string): Column;

  get inputColumns(): readonly string[] {
    return (this.#pairs ??= columnPairs(this)).inputs;
  }

  get outputColumns(): readonly string[] {
    return (this.#pairs ??= columnPairs(this)).outputs;
  }

  transformTable(table: Table): Table {
    return appendColumns(table, [[this.outputColumns[0], this.transformColumn(table, this.inputColumns[0])]]);
  }
}
