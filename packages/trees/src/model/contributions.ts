import { KindlingError, type VectorColumn } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import type { Ensemble } from './ensemble.ts';
import { Explainer } from './shap.ts';
import { nameOfFeature, type Vocabulary } from './tree-space.ts';

/** Lays SHAP values out for users: for each raw score, one per feature and then the score's mean. */
export class Contributions {
  readonly #ensemble: Ensemble;
  readonly #vocabulary: Vocabulary;
  readonly #explainers: Partial<Record<VectorColumn['layout'], Explainer>> = {};
  #names: readonly string[] | undefined;

  constructor(ensemble: Ensemble, vocabulary: Vocabulary) {
    this.#ensemble = ensemble;
    this.#vocabulary = vocabulary;
  }

  /** The values of every row, as a dense column. */
  dense(features: VectorColumn, numRows: number): VectorColumn {
    const size = this.#numRaw * (this.#ensemble.numFeatures + 1);
    const values = allocate(Float64Array, numRows * size);
    this.#each(features, numRows, (row, index, value) => (values[row * size + index] = value));
    return { type: 'vector', layout: 'dense', size, values };
  }

  /** The values in the layout of the features, named after them. */
  column(features: VectorColumn, numRows: number): VectorColumn {
    const column =
      features.layout === 'dense' ? this.dense(features, numRows) : this.#sparse(features, numRows);
    return this.#vocabulary.featureNames ? { ...column, metadata: { featureNames: this.#named() } } : column;
  }

  get #numRaw(): number {
    return this.#vocabulary.numClasses ?? 1;
  }

  #explainerFor(features: VectorColumn): Explainer {
    return (this.#explainers[features.layout] ??= new Explainer(this.#ensemble, features));
  }

  #sparse(features: VectorColumn, numRows: number): VectorColumn {
    const size = this.#numRaw * (this.#ensemble.numFeatures + 1);
    const stored = this.#numRaw * (this.#explainerFor(features).features.length + 1);
    if (Math.max(size, numRows * stored) >= 2 ** 31) {
      throw new KindlingError(
        'TOO_LARGE',
        `${numRows} rows of ${stored} contributions do not fit in one column. Explain fewer rows at a time.`,
      );
    }
    const offsets = Int32Array.from({ length: numRows + 1 }, (_, row) => row * stored);
    const indices = allocate(Int32Array, numRows * stored);
    const values = allocate(Float64Array, numRows * stored);
    let at = 0;
    this.#each(features, numRows, (_, index, value) => {
      indices[at] = index;
      values[at++] = value;
    });
    return { type: 'vector', layout: 'sparse', size, offsets, indices, values };
  }

  #each(
    features: VectorColumn,
    numRows: number,
    write: (row: number, index: number, value: number) => void,
  ): void {
    const { numFeatures, numScores } = this.#ensemble;
    const explainer = this.#explainerFor(features);
    const indices = [...explainer.features, numFeatures];
    explainer.eachRow(features, numRows, (row, found) => {
      for (let k = 0; k < this.#numRaw; k++) {
        // Boosting for two classes has the one score F, and the raw prediction [−F, F].
        const sign = k === 0 && numScores < this.#numRaw ? -1 : 1;
        const first = (k % numScores) * indices.length;
        for (let i = 0; i < indices.length; i++)
          write(row, k * (numFeatures + 1) + indices[i], sign * found[first + i] + 0);
      }
    });
  }

  #named(): readonly string[] {
    if (this.#names) return this.#names;
    const { numFeatures, numClasses, classNames } = this.#vocabulary;
    const names = Array.from({ length: numFeatures }, (_, feature) =>
      nameOfFeature(this.#vocabulary, feature),
    );
    names.push('(mean)');
    const classes = Array.from({ length: numClasses ?? 0 }, (_, k) => classNames?.[k] ?? String(k));
    return (this.#names = numClasses
      ? classes.flatMap((className) => names.map((name) => `${className}: ${name}`))
      : names);
  }
}
