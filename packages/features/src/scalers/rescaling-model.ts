import { appendColumns, type ParamSpecs, type Table } from '@kindling-ml/core';
import { ColumnModel } from '../columns/column-model.ts';
import type { Rescaling } from './rescaling.ts';

/** A model that shifts and scales each feature of one column. */
export abstract class RescalingModel<Specs extends ParamSpecs, State extends object> extends ColumnModel<
  Specs,
  State
> {
  protected abstract readonly rescaling: Rescaling;

  transformTable(table: Table): Table {
    return appendColumns(table, [[this.outputColumns[0], this.rescaling.apply(table, this.inputColumns[0])]]);
  }
}
