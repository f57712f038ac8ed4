import { allocate, type ColumnMetadata, type Table, type VectorColumn } from '@kindling-ml/core';
import { joinDense } from '../assembler/join-columns.ts';
import { cachedMetadata, formulaMetadata } from '../columns/metadata.ts';
import { fittedVectorsOf, withStored } from '../columns/vectors.ts';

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
    this.#rescale(vectors, values);
    return { ...vectors, values, metadata: this.#metadata(input.metadata) };
  }

  #rescale(vectors: VectorColumn, target: Float64Array): void {
    const { values, size } = vectors;
    const indices = vectors.layout === 'sparse' ? vectors.indices : undefined;
    const [scale, centre, shift] = [this.#scale, this.#centre, this.#shift];
    for (let k = 0, j = -1; k < values.length; k++) {
      j = indices ? indices[k] : j + 1 === size ? 0 : j + 1;
      target[k] = (values[k] - centre[j]) * scale[j] + shift[j];
    }
  }
}

/** The factor that takes `spread` to `wanted`; 0 for a feature that is constant, or too nearly so to divide by. */
export function scaleFor(wanted: number, spread: number): number {
  const scale = wanted / spread;
  return Number.isFinite(scale) ? scale : 0;
}
