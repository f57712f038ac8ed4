import type { DenseColumn, SparseColumn, VectorColumn } from '@kindling-ml/core';
import { classMargins } from '@kindling-ml/core/internal';
import { copyBlock, sparseBlockEnd } from '../kernel.ts';
import type { RowJob } from '../threads/chunks.ts';
import {
  BLOCK_VALUES,
  loadByClass,
  loadByFeature,
  type LinearTerms,
  type Refused,
  type SentTerms,
  type Space,
} from './loaded-terms.ts';
import { OutputWriter } from './outputs.ts';
import type { ScoringInput } from './score-rows.ts';

/** Writes the margins of rows `start` to `end`, and returns false if it refuses a feature. */
type Margins = (start: number, end: number, target: Float64Array) => boolean;

/** Sparse rows leave more of the cache to the coefficients, which they read at random. */
const BLOCK_ENTRIES = BLOCK_VALUES / 2;

function denseMargins(
  { values, size }: DenseColumn,
  terms: LinearTerms,
  { exports, arrays }: Space,
): Margins {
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

function sparseMargins(
  { offsets, indices, values, size }: SparseColumn,
  terms: LinearTerms,
  { exports, arrays }: Space,
  isTurned: boolean,
): Margins {
  const classes = terms.intercepts.length;
  const [multiply, passes] = isTurned ? [exports.turnedMargins, 1] : [exports.sparseMargins, classes];
  return (start, end, target) => {
    copyBlock(arrays.offsets, offsets, start, end + 1);
    for (let first = start, last: number; first < end; first = last) {
      const from = offsets[first];
      last = sparseBlockEnd(offsets, first, end, BLOCK_ENTRIES);
      copyBlock(arrays.indices, indices, from, offsets[last]);
      copyBlock(arrays.values, values, from, offsets[last]);
      if (terms.refuses && exports[`has${terms.refuses}`](arrays.values.byteOffset, offsets[last] - from))
        return false;
      for (let k = 0; k < passes; k++) {
        multiply(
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

function marginsOf(features: VectorColumn, terms: SentTerms): Margins {
  const turned = features.layout === 'sparse' ? loadByFeature(terms, features) : undefined;
  const space = turned ?? loadByClass(terms, features.size);
  if (!space) return inPlace(features, terms);
  return features.layout === 'dense'
    ? denseMargins(features, terms, space)
    : sparseMargins(features, terms, space, space === turned);
}

export const linearJob: RowJob<ScoringInput<SentTerms>> = {
  name: 'linear',
  prepare({ model, features, link, outputs }) {
    const margins = marginsOf(features, model);
    const writer = new OutputWriter(link, model.intercepts.length, outputs);
    return (start, end) => margins(start, end, writer.scores) && writer.write(start, end - start);
  },
};
