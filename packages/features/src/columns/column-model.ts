import { Model, type ParamInput, type ParamSpecs } from '@kindling-ml/core';
import { columnPairs, type ColumnPairs } from './pairs.ts';

/** A model that makes one column from each that it reads. */
export abstract class ColumnModel<Specs extends ParamSpecs, State extends object> extends Model<
  Specs,
  State
> {
  readonly #pairs: ColumnPairs;

  constructor(params: ParamInput<Specs>, state: State) {
    super(params, state);
    this.#pairs = columnPairs(this);
  }

  get inputColumns(): readonly string[] {
    return this.#pairs.inputs;
  }

  get outputColumns(): readonly string[] {
    return this.#pairs.outputs;
  }

  /** Refuses params that name more or fewer columns than were fitted. */
  protected requireColumnCount(fitted: number): void {
    const named = this.inputColumns.length;
    if (named !== fitted)
      this.refuseParams(`it was fitted to ${fitted} columns, but its params name ${named}.`);
  }
}
