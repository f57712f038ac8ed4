import {
  appendColumns,
  numbersOf,
  requireColumn,
  type Column,
  type ColumnMetadata,
  type ParamInput,
  type SavedState,
  type StageDefinition,
  type Table,
} from '@kindling-ml/core';
import { allocate, allocatedCopy, formatTable } from '@kindling-ml/core/internal';
import { ColumnModel } from '../columns/column-model.ts';
import { cachedMetadata, sourceName } from '../columns/metadata.ts';
import { imputerParams } from '../params.ts';

interface ImputerState {
  readonly surrogates: readonly number[];
}

/** The values with their gaps filled; the same array if it has none. */
function fillGaps(values: Float64Array, missingValue: number, surrogate: number): Float64Array {
  let filled = values;
  for (let row = 0; row < values.length; row++) {
    if (!Number.isNaN(values[row]) && values[row] !== missingValue) continue;
    if (filled === values) filled = allocatedCopy(values);
    filled[row] = surrogate;
  }
  return filled;
}

function markGaps(values: Float64Array, missingValue: number): Float64Array {
  const marks = allocate(Float64Array, values.length);
  for (let row = 0; row < values.length; row++)
    if (Number.isNaN(values[row]) || values[row] === missingValue) marks[row] = 1;
  return marks;
}

/** Fills missing cells. Its outputs are numbers, also for booleans and dates. */
export class ImputerModel extends ColumnModel<typeof imputerParams, ImputerState> {
  static readonly definition: StageDefinition = {
    name: 'ImputerModel',
    summary: 'Fills missing cells with values learned in training.',
    task: 'feature',
    params: imputerParams,
  };

  readonly #metadata: readonly ((input: ColumnMetadata | undefined) => ColumnMetadata)[];

  constructor(params: ParamInput<typeof imputerParams>, state: ImputerState) {
    super(params, state);
    const { length } = Object.freeze(state.surrogates);
    this.requireColumnCount(length);
    const { indicatorCols, strategy } = this.params;
    if (indicatorCols && indicatorCols.length !== length)
      this.refuseParams(
        `indicatorCols has ${indicatorCols.length} names, but there are ${length} inputs. Give one for each.`,
      );
    this.#metadata = this.inputColumns.map((name) =>
      cachedMetadata((input) => ({
        featureNames: [sourceName(name, input)],
        // A mean of indices is not an index.
        ...(input.categories && strategy !== 'mean' && { categories: input.categories }),
      })),
    );
  }

  static restoreState(saved: SavedState): ImputerState {
    return { surrogates: [...saved.numbers('surrogates')] };
  }

  /** What fills each input column's missing cells. */
  get surrogates(): readonly number[] {
    return this.state.surrogates;
  }

  override get outputColumns(): readonly string[] {
    const { indicatorCols } = this.params;
    return indicatorCols ? [...super.outputColumns, ...indicatorCols.filter(Boolean)] : super.outputColumns;
  }

  transformTable(table: Table): Table {
    const { missingValue, indicatorCols } = this.params;
    const [inputs, outputs] = [this.inputColumns, super.outputColumns];
    const added = inputs.map((name, i): [string, Column] => {
      const values = fillGaps(numbersOf(table, name), missingValue, this.surrogates[i]);
      const metadata = this.#metadata[i](requireColumn(table, name).metadata);
      return [outputs[i], { type: 'number', values, metadata }];
    });
    indicatorCols?.forEach((name, i) => {
      if (name)
        added.push([name, { type: 'number', values: markGaps(numbersOf(table, inputs[i]), missingValue) }]);
    });
    return appendColumns(table, added);
  }

  override describe(): string {
    const rows = this.inputColumns.map((name, i) => [name, this.surrogates[i]]);
    return `${this.algorithm}\n${formatTable(['column', this.params.strategy], rows)}`;
  }
}
