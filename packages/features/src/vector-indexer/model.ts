import {
  appendColumns,
  restoreFeatureSpace,
  type ColumnMetadata,
  type FeatureSpace,
  type ParamInput,
  type SavedState,
  type StageDefinition,
  type Table,
  type VectorColumn,
} from '@kindling-ml/core';
import { allocate, filterRows, invalidFeature, quoteList } from '@kindling-ml/core/internal';
import { ColumnModel } from '../columns/column-model.ts';
import { UNKNOWN_CATEGORY, cachedMetadata } from '../columns/metadata.ts';
import { fittedVectorsOf, withStored } from '../columns/vectors.ts';
import { vectorIndexerParams } from '../params.ts';

interface VectorIndexerState extends FeatureSpace {
  /** By ascending feature: the values that get the indices 0, 1, 2… */
  readonly categorical: readonly { readonly feature: number; readonly values: readonly number[] }[];
}

type CategoryMap = ReadonlyMap<number, number>;

/** Replaces the values of categorical features by their indices, and lists the categories in the metadata. */
export class VectorIndexerModel extends ColumnModel<typeof vectorIndexerParams, VectorIndexerState> {
  static readonly definition: StageDefinition = {
    name: 'VectorIndexerModel',
    summary: 'Replaces the values of categorical features by their indices.',
    task: 'feature',
    params: vectorIndexerParams,
  };

  /** By feature, with holes for the continuous ones. */
  readonly #maps: (CategoryMap | undefined)[] = [];
  /** The features whose zeros do not stay zeros. */
  readonly #filled: number[] = [];
  readonly #metadata: (input: ColumnMetadata | undefined) => ColumnMetadata = cachedMetadata((input) =>
    this.#listCategories(input),
  );

  constructor(params: ParamInput<typeof vectorIndexerParams>, state: VectorIndexerState) {
    super(params, state);
    for (const { feature, values } of state.categorical) {
      this.#maps[feature] = new Map(values.map((value, index) => [value, index]));
      if (values[0] !== 0) this.#filled.push(feature);
    }
  }

  static restoreState(saved: SavedState): VectorIndexerState {
    const space = restoreFeatureSpace(saved);
    let previous = -1;
    const categorical = saved.objects('categorical').map((each) => {
      previous = each.integer('feature', { min: previous + 1, max: space.numFeatures - 1 });
      const values = [...each.numbers('values')];
      each.check(
        values.length > 0 && new Set(values).size === values.length,
        'values is empty or repeats itself',
      );
      return { feature: previous, values };
    });
    return { ...space, categorical };
  }

  get numFeatures(): number {
    return this.state.numFeatures;
  }

  /** For each categorical feature, by position: each value's index. */
  get categoryMaps(): ReadonlyMap<number, ReadonlyMap<number, number>> {
    return new Map(this.state.categorical.map(({ feature }) => [feature, new Map(this.#maps[feature])]));
  }

  transformTable(table: Table): Table {
    const input = fittedVectorsOf(table, this.inputColumns[0], this.numFeatures);
    const vectors = input.layout === 'sparse' ? withStored(input, this.#filled) : input;
    const skipped = new Set<number>();
    const values = this.#index(table, vectors, skipped);
    const metadata = this.#metadata(input.metadata);
    const indexed = appendColumns(table, [[this.outputColumns[0], { ...vectors, values, metadata }]]);
    return skipped.size === 0 ? indexed : filterRows(indexed, (row) => !skipped.has(row));
  }

  override describe(): string {
    const { categorical, featureNames } = this.state;
    const names = categorical.map(({ feature }) => featureNames?.[feature] ?? `feature ${feature}`);
    const list = names.length > 0 ? `: ${quoteList(names)}` : '';
    return `${super.describe()}\n${names.length} of ${this.numFeatures} features are categorical${list}`;
  }

  #index(table: Table, vectors: VectorColumn, skipped: Set<number>): Float64Array {
    const { handleInvalid } = this.params;
    const { size, values } = vectors;
    const sparse = vectors.layout === 'sparse' ? vectors : undefined;
    const indexed = allocate(Float64Array, values.length);
    for (let row = 0, k = 0; row < table.numRows; row++) {
      for (const end = sparse ? sparse.offsets[row + 1] : k + size; k < end; k++) {
        const map = this.#maps[sparse ? sparse.indices[k] : k - row * size];
        indexed[k] = map ? (map.get(values[k]) ?? map.size) : values[k];
        if (!map || indexed[k] < map.size || handleInvalid === 'keep') continue;
        if (handleInvalid === 'error') {
          const advice = `Training saw no such category. To allow it, set VectorIndexer's handleInvalid to "keep" or "skip".`;
          throw invalidFeature(table, this.inputColumns[0], vectors, k, advice);
        }
        skipped.add(row);
      }
    }
    return indexed;
  }

  #listCategories(input: ColumnMetadata): ColumnMetadata {
    const featureCategories = { ...input.featureCategories };
    for (const { feature, values } of this.state.categorical) {
      const words = values.map((value) => input.featureCategories?.[feature]?.[value] ?? String(value));
      featureCategories[feature] =
        this.params.handleInvalid === 'keep' ? [...words, UNKNOWN_CATEGORY] : words;
    }
    return { ...input, featureCategories };
  }
}
