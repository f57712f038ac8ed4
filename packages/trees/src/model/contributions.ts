import { KindlingError, type VectorColumn } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import type { Ensemble } from './ensemble.ts';
import { writeShapRow, type ShapRows } from './shap-rows.ts';
import { shapTermsOf, type ShapTerms } from './shap-terms.ts';
import { Explainer } from './shap.ts';
import { nameOfFeature, type Vocabulary } from './tree-space.ts';

/** Lays SHAP values out for users: for each raw score, one per feature and then the score's mean. */
export class Contributions {
  /** A quicker way, which may decline. It is handed in, so that serving needs no WebAssembly. */
  static batchExplainer?: (
    ensemble: Ensemble,
    terms: ShapTerms,
    features: VectorColumn,
    rows: ShapRows,
  ) => Float64Array | undefined;

  readonly #ensemble: Ensemble;
  readonly #vocabulary: Vocabulary;
  readonly #explainers: Partial<Record<VectorColumn['layout'], Explainer>> = {};
  #terms: ShapTerms | undefined;
  #names: readonly string[] | undefined;

  constructor(ensemble: Ensemble, vocabulary: Vocabulary) {
    this.#ensemble = ensemble;
    this.#vocabulary = vocabulary;
  }

  /** The values of every row, as a dense column. */
  dense(features: VectorColumn, numRows: number): VectorColumn {
    const size = this.#numRaw * (this.#ensemble.numFeatures + 1);
    const values = this.#values(features, numRows, size, this.#termsFor(features).features);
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

  #termsFor(features: VectorColumn): ShapTerms {
    return (this.#terms ??= shapTermsOf(this.#ensemble, this.#ensemble.walkerFor(features)));
  }

  #sparse(features: VectorColumn, numRows: number): VectorColumn {
    const { numFeatures } = this.#ensemble;
    const used = this.#termsFor(features).features;
    const size = this.#numRaw * (numFeatures + 1);
    const stored = this.#numRaw * (used.length + 1);
    if (Math.max(size, numRows * stored) >= 2 ** 31) {
      throw new KindlingError(
        'TOO_LARGE',
        `${numRows} rows of ${stored} contributions do not fit in one column. Explain fewer rows at a time.`,
      );
    }
    const offsets = Int32Array.from({ length: numRows + 1 }, (_, row) => row * stored);
    const indices = allocate(Int32Array, numRows * stored);
    const ofRow = Int32Array.from({ length: stored }, (_, at) => {
      const k = Math.floor(at / (used.length + 1));
      return k * (numFeatures + 1) + (used[at % (used.length + 1)] ?? numFeatures);
    });
    for (let row = 0; row < numRows; row++) indices.set(ofRow, row * stored);
    const values = this.#values(
      features,
      numRows,
      stored,
      used.map((_, slot) => slot),
    );
    return { type: 'vector', layout: 'sparse', size, offsets, indices, values };
  }

  #values(features: VectorColumn, numRows: number, size: number, places: Int32Array): Float64Array {
    const ensemble = this.#ensemble;
    const terms = this.#termsFor(features);
    const rows = { size, numRaw: this.#numRaw, places, means: terms.means, divisor: ensemble.divisor };
    const batch = Contributions.batchExplainer?.(ensemble, terms, features, rows);
    if (batch) return batch;
    const values = allocate(Float64Array, numRows * size);
    const explainer = (this.#explainers[features.layout] ??= new Explainer(ensemble, terms, features));
    explainer.eachRow(features, numRows, (row, found) => writeShapRow(rows, values, row, found, 0, 1));
    return values;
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
