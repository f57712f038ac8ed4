import {
  appendColumns,
  type ColumnMetadata,
  type NumericColumn,
  type ParamInput,
  type SavedState,
  type StageDefinition,
  type Table,
} from '@kindling-ml/core';
import { quote, quoteList } from '@kindling-ml/core/internal';
import { ColumnModel } from '../columns/column-model.ts';
import { skipMissing } from '../columns/invalid-rows.ts';
import { UNKNOWN_CATEGORY } from '../columns/metadata.ts';
import { stringIndexerParams } from '../params.ts';
import { LabelIndex, restoreLabels } from './label-index.ts';

interface StringIndexerState {
  readonly columns: readonly { readonly labels: readonly string[] }[];
}

/** Replaces labels by their indices. An input column that the data lacks is passed over. */
export class StringIndexerModel extends ColumnModel<typeof stringIndexerParams, StringIndexerState> {
  static readonly definition: StageDefinition = {
    name: 'StringIndexerModel',
    summary: 'Replaces labels by their indices.',
    task: 'feature',
    params: stringIndexerParams,
  };

  readonly #indexes: readonly LabelIndex[];
  readonly #metadata: readonly ColumnMetadata[];

  constructor(params: ParamInput<typeof stringIndexerParams>, state: StringIndexerState) {
    super(params, state);
    this.requireColumnCount(state.columns.length);
    const unknown = this.params.handleInvalid === 'keep' ? [UNKNOWN_CATEGORY] : [];
    this.#indexes = state.columns.map(({ labels }) => new LabelIndex(Object.freeze(labels)));
    this.#metadata = state.columns.map(({ labels }, i) => ({
      categories: Object.freeze([...labels, ...unknown]),
      featureNames: [this.inputColumns[i]],
    }));
  }

  static restoreState(saved: SavedState): StringIndexerState {
    return { columns: saved.objects('columns').map((each) => ({ labels: restoreLabels(each, 'labels') })) };
  }

  /** The labels of the first input column, in the order of their indices. */
  get labels(): readonly string[] {
    return this.state.columns[0].labels;
  }

  /** The labels of each input column. */
  get labelsArray(): readonly (readonly string[])[] {
    return this.state.columns.map(({ labels }) => labels);
  }

  transformTable(table: Table): Table {
    const { handleInvalid } = this.params;
    const added: [string, NumericColumn][] = [];
    this.inputColumns.forEach((name, i) => {
      if (!table.columns.has(name)) return;
      const values = this.#indexes[i].indicesOf(table, name, handleInvalid);
      added.push([this.outputColumns[i], { type: 'number', values, metadata: this.#metadata[i] }]);
    });
    if (added.length === 0) return table;
    const indexed = appendColumns(table, added);
    if (handleInvalid !== 'skip') return indexed;
    return skipMissing(
      indexed,
      added.map(([, { values }]) => values),
    );
  }

  override describe(): string {
    const lines = this.labelsArray.map(
      (labels, i) =>
        `  ${quote(this.inputColumns[i])} -> ${quote(this.outputColumns[i])}: ${quoteList(labels, 8) || 'no labels'}`,
    );
    return [this.algorithm, ...lines].join('\n');
  }
}
