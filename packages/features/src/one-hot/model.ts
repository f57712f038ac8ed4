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
import { MOST_INVENTED_NAMES } from '../assembler/join-metadata.ts';
import { ColumnModel } from '../columns/column-model.ts';
import { invalidCell } from '../columns/invalid-rows.ts';
import { cachedMetadata, sourceName } from '../columns/metadata.ts';
import { oneHotEncoderParams } from '../params.ts';
import { MOST_CATEGORIES, oneHot } from './encode.ts';

/** Spark's name for the entry that handleInvalid "keep" adds. */
const INVALID_CATEGORY = 'invalidValues';

interface OneHotState {
  readonly categorySizes: readonly number[];
}

/** Turns category indices into sparse vectors, whose entries are named like `colour=red`. */
export class OneHotEncoderModel extends ColumnModel<typeof oneHotEncoderParams, OneHotState> {
  static readonly definition: StageDefinition = {
    name: 'OneHotEncoderModel',
    summary: 'Turns category indices into vectors with one entry per category.',
    task: 'feature',
    params: oneHotEncoderParams,
  };

  readonly #metadata: readonly ((input: ColumnMetadata | undefined) => ColumnMetadata)[];

  constructor(params: ParamInput<typeof oneHotEncoderParams>, state: OneHotState) {
    super(params, state);
    this.requireColumnCount(Object.freeze(state.categorySizes).length);
    this.#metadata = this.inputColumns.map((_, i) => cachedMetadata((input) => this.#nameEntries(i, input)));
  }

  static restoreState(saved: SavedState): OneHotState {
    return { categorySizes: [...saved.integers('categorySizes', { min: 1, max: MOST_CATEGORIES })] };
  }

  /** How many categories each input column has, before `dropLast` and `handleInvalid` change that. */
  get categorySizes(): readonly number[] {
    return this.state.categorySizes;
  }

  transformTable(table: Table): Table {
    const added = this.inputColumns.map((name, i): [string, Column] => {
      const vectors = oneHot(this.#validIndices(table, name, this.categorySizes[i]), this.#width(i));
      const metadata = this.#metadata[i](requireColumn(table, name).metadata);
      return [this.outputColumns[i], { ...vectors, metadata }];
    });
    return appendColumns(table, added);
  }

  #width(i: number): number {
    const { handleInvalid, dropLast } = this.params;
    return this.categorySizes[i] + Number(handleInvalid === 'keep') - Number(dropLast);
  }

  #validIndices(table: Table, name: string, count: number): Float64Array {
    const indices = numbersOf(table, name);
    let mended: Float64Array | undefined;
    for (let row = 0; row < indices.length; row++) {
      const index = indices[row];
      if (index >= 0 && index < count && Number.isInteger(index)) continue;
      if (this.params.handleInvalid === 'error') {
        const advice = `Training saw ${count} categories, numbered from 0. To allow others, set OneHotEncoder's handleInvalid to "keep".`;
        throw invalidCell(table, name, row, index, advice);
      }
      (mended ??= indices.slice())[row] = count;
    }
    return mended ?? indices;
  }

  #nameEntries(i: number, input: ColumnMetadata): ColumnMetadata {
    const count = this.categorySizes[i];
    if (!input.categories && count > MOST_INVENTED_NAMES) return {};
    const prefix = sourceName(this.inputColumns[i], input);
    const level = (j: number): string | number =>
      j < count ? (input.categories?.[j] ?? j) : INVALID_CATEGORY;
    return { featureNames: Array.from({ length: this.#width(i) }, (_, j) => `${prefix}=${level(j)}`) };
  }
}
