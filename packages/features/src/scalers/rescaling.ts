import type { ColumnMetadata, Table, VectorColumn } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { joinDense } from '../assembler/join-columns.ts';
import { cachedMetadata, formulaMetadata } from '../columns/metadata.ts';
import { fittedVectorsOf, withStored } from '../columns/vectors.ts';

function rescale(
  vectors: VectorColumn,
  scale: Float64Array,
  centre: Float64Array,
  shift: Float64Array,
  target: Float64Array,
): void {
  const { values, size } = vectors;
  if (vectors.layout === 'sparse') {
    const { indices } = vectors;
    for (let k = 0; k < values.length; k++) {
      const j = indices[k];
      target[k] = (values[k] - centre[j]) * scale[j] + shift[j];
    }
    return;
  }
  for (let base = 0; base < values.length; base += size)
    for (let j = 0; j < size; j++) target[base + j] = (values[base + j] - centre[j]) * scale[j] + shift[j];
}

/** Sends feature `j` to `(value - centre[j]) * scale[j] + shift[j]`. NaN stays NaN. */
export class Rescaling {
  readonly #scale: Float64Array;
  readonly #centre: Float64Array;
  readonly #shift: Float64Array;
  /** The features whose zeros become something else. */
  readonly #filled: number[] = [];
  /** A scaled index is no longer an index, so categories are not handed on. */
  readonly #metadata: (input: ColumnMetadata | undefined) => ColumnMetadata = cachedMetadata((input) => ({
    ...(input.featureNames && { featureNames: input.featureNames }),
    ...formulaMetadata(input),
  }));

  constructor(scale: Float64Array, centre?: Float64Array, shift?: Float64Array) {
    this.#scale = scale;
    this.#centre = centre ?? new Float64Array(scale.length);
    this.#shift = shift ?? new Float64Array(scale.length);
    for (let j = 0; j < scale.length; j++)
      if (this.#centre[j] * scale[j] !== this.#shift[j]) this.#filled.push(j);
  }

  /** Sparse vectors stay sparse, unless the zeros of most features are filled in. */
  apply(table: Table, name: string): VectorColumn {
    const size = this.#scale.length;
    const input = fittedVectorsOf(table, name, size);
    let vectors = input;
    if (input.layout === 'sparse') {
      const isMostlyFilled = 2 * this.#filled.length > size;
      vectors = isMostlyFilled ? joinDense([input], table.numRows, size) : withStored(input, this.#filled);
    }
    const values = vectors === input ? allocate(Float64Array, input.values.length) : vectors.values;
    rescale(vectors, this.#scale, this.#centre, this.#shift, values);
    return { ...vectors, values, metadata: this.#metadata(input.metadata) };
  }
}

/** The factor that takes `spread` to `wanted`; 0 for a feature that is constant, or too nearly so to divide by. */
export function scaleFor(wanted: number, spread: number): number {
  const scale = wanted / spread;
  return Number.isFinite(scale) ? scale : 0;
}
