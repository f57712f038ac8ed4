import type { DenseColumn, SparseColumn, VectorColumn } from '@kindling-ml/core';
import { classMargins } from '@kindling-ml/core/internal';
import wasm from '../../kernels/margins.ts?wasm';
import { Kernel, copyBlock, type Workspace } from '../kernel.ts';
import type { RowJob } from '../threads/chunks.ts';
import { MOST_SCORES, OutputWriter } from './outputs.ts';
import type { ScoringInput } from './score-rows.ts';

type Refused = 'Negative' | 'NonBinary';

export interface LinearTerms {
  /** One row for each of the intercepts. */
  readonly coefficients: Float64Array;
  readonly intercepts: ArrayLike<number>;
  /** Gives up on a batch that has such a feature. */
  readonly refuses?: Refused;
}

/** Terms with a number that stands for their coefficients on every thread. */
export type SentTerms = LinearTerms & { readonly id: number };

type Exports = Record<
  `${'linear' | 'class' | 'sparse'}Margins` | `has${Refused}`,
  (...countsAndAddresses: number[]) => number
>;
type Space = Workspace<
  Exports,
  Record<
    'values' | 'coefficients' | 'intercepts' | 'products' | 'margins',
    readonly [Float64ArrayConstructor, number]
  > &
    Record<'indices' | 'offsets', readonly [Int32ArrayConstructor, number]>
>;

/** Writes the margins of rows `start` to `end`, and returns false if it refuses a feature. */
type Margins = (start: number, end: number, target: Float64Array) => boolean;

const BLOCK_VALUES = 32_768;
/** Sparse rows leave more of the cache to the coefficients, which they read at random. */
const BLOCK_ENTRIES = 16_384;
/** One workspace serves every model up to this size. Only the pages that are used take memory. */
const MOST_COEFFICIENTS = 1 << 20;

const kernel = new Kernel<Exports>(wasm);
let space: Space | undefined;
/** The coefficients that are in `space`. A wide model's take longer to copy than a small batch does to score. */
let loadedId: number | undefined;

function spaceWith({ id, coefficients, intercepts }: SentTerms): Space {
  space ??= kernel.workspace({
    values: [Float64Array, 2 * MOST_COEFFICIENTS + BLOCK_VALUES],
    indices: [Int32Array, MOST_COEFFICIENTS],
    offsets: [Int32Array, MOST_SCORES + 1],
    coefficients: [Float64Array, MOST_COEFFICIENTS],
    intercepts: [Float64Array, MOST_SCORES],
    products: [Float64Array, 2 * MOST_SCORES],
    margins: [Float64Array, MOST_SCORES],
  });
  if (id !== loadedId) copyBlock(space.arrays.coefficients, coefficients, 0, coefficients.length);
  loadedId = id;
  space.arrays.intercepts.set(intercepts);
  return space;
}

function denseMargins({ values, size }: DenseColumn, terms: SentTerms): Margins {
  const { exports, arrays } = spaceWith(terms);
  const [rows, coefficients, intercepts] = [
    arrays.values.byteOffset,
    arrays.coefficients.byteOffset,
    arrays.intercepts.byteOffset,
  ];
  const classes = terms.intercepts.length;
  const blockRows = 4 * Math.ceil(BLOCK_VALUES / size / 4);
  return (start, end, target) => {
    for (let first = start; first < end; first += blockRows) {
      const count = Math.min(blockRows, end - first);
      const slot = arrays.margins.byteOffset + 8 * (first - start) * classes;
      copyBlock(arrays.values, values, first * size, (first + count) * size);
      if (terms.refuses && exports[`has${terms.refuses}`](rows, count * size)) return false;
      if (classes === 1) exports.linearMargins(rows, count, size, coefficients, intercepts, slot);
      else
        exports.classMargins(
          rows,
          count,
          size,
          coefficients,
          intercepts,
          classes,
          arrays.products.byteOffset,
          slot,
        );
    }
    copyBlock(target, arrays.margins, 0, (end - start) * classes);
    return true;
  };
}

function sparseMargins({ offsets, indices, values, size }: SparseColumn, terms: SentTerms): Margins {
  const { exports, arrays } = spaceWith(terms);
  const classes = terms.intercepts.length;
  return (start, end, target) => {
    copyBlock(arrays.offsets, offsets, start, end + 1);
    for (let first = start, last: number; first < end; first = last) {
      const from = offsets[first];
      for (last = end; last > first + 1 && offsets[last] - from > BLOCK_ENTRIES;)
        last = first + Math.max(1, Math.floor(((last - first) * BLOCK_ENTRIES) / (offsets[last] - from)));
      copyBlock(arrays.indices, indices, from, offsets[last]);
      copyBlock(arrays.values, values, from, offsets[last]);
      if (terms.refuses && exports[`has${terms.refuses}`](arrays.values.byteOffset, offsets[last] - from))
        return false;
      for (let k = 0; k < classes; k++) {
        exports.sparseMargins(
          arrays.offsets.byteOffset + 4 * (first - start),
          arrays.indices.byteOffset,
          arrays.values.byteOffset,
          last - first,
          arrays.coefficients.byteOffset + 8 * k * size,
          arrays.intercepts.byteOffset + 8 * k,
          arrays.margins.byteOffset + 8 * ((first - start) * classes + k),
          8 * classes,
        );
      }
    }
    copyBlock(target, arrays.margins, 0, (end - start) * classes);
    return true;
  };
}

function has(refused: Refused, values: Float64Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++)
    if (refused === 'Negative' ? values[at] < 0 : values[at] * (values[at] - 1) !== 0) return true;
  return false;
}

/** For a model that is too large to copy into a kernel's memory. */
function inPlace(features: VectorColumn, terms: LinearTerms): Margins {
  const intercepts = Float64Array.from(terms.intercepts);
  const entryAt = (row: number): number =>
    features.layout === 'dense' ? row * features.size : features.offsets[row];
  return (start, end, target) => {
    const rows =
      features.layout === 'dense'
        ? { ...features, values: features.values.subarray(entryAt(start)) }
        : { ...features, offsets: features.offsets.subarray(start) };
    classMargins(rows, terms.coefficients, intercepts, target.subarray(0, (end - start) * intercepts.length));
    return !(terms.refuses && has(terms.refuses, features.values, entryAt(start), entryAt(end)));
  };
}

export const linearJob: RowJob<ScoringInput<SentTerms>> = {
  name: 'linear',
  prepare({ model, features, link, outputs }) {
    const classes = model.intercepts.length;
    const isLarge = (classes + 1) * features.size > MOST_COEFFICIENTS;
    const margins = isLarge
      ? inPlace(features, model)
      : features.layout === 'dense'
        ? denseMargins(features, model)
        : sparseMargins(features, model);
    const writer = new OutputWriter(link, classes, outputs);
    return (start, end) => margins(start, end, writer.scores) && writer.write(start, end - start);
  },
};
