import { Kernel, copyBlock, type RowJob } from '@kindling-ml/compute/internal';
import type { VectorColumn } from '@kindling-ml/core';
import wasm from '../../kernels/shap.ts?wasm';
import { writeShapRow, type ShapRows } from '../model/shap-rows.ts';
import { ruleStart, type ShapTerms } from '../model/shap-terms.ts';
import type { SharedTrees } from './shared-trees.ts';

export interface ShapModel {
  readonly trees: SharedTrees;
  readonly terms: ShapTerms;
  /** Even, and no less than a chunk. */
  readonly blockRows: number;
}

interface ShapInput {
  readonly model: ShapModel;
  readonly features: VectorColumn;
  readonly rows: ShapRows;
  readonly values: Float64Array;
}

/** Gives the sums of rows `start` to `end`: by score, then by feature, then by the block's rows. */
type BlockExplainer = (features: VectorColumn, start: number, end: number) => Float64Array;

type Exports = Record<string, WebAssembly.Global> & { addTree(...addressesAndCounts: number[]): void };

const kernel = new Kernel<Exports>(wasm);

/** The doubles that a row takes in the kernel's levels. */
export function levelDoubles({ width, depths }: SharedTrees, { pointCounts }: ShapTerms): number {
  return depths.reduce(
    (most, depth, t) => Math.max(most, (depth + 1) * (3 + (3 + 2 * width) * pointCounts[t])),
    0,
  );
}

/** Writes a row's value of each of the `used` features, `stride` apart from `block[first]` on. */
function gather(
  features: VectorColumn,
  row: number,
  used: Int32Array,
  block: Float64Array,
  first: number,
  stride: number,
): void {
  const { values } = features;
  if (features.layout === 'dense') {
    for (let slot = 0; slot < used.length; slot++)
      block[first + slot * stride] = values[row * features.size + used[slot]];
    return;
  }
  const { offsets, indices } = features;
  for (let slot = 0, at = offsets[row], end = offsets[row + 1]; slot < used.length; slot++) {
    while (at < end && indices[at] < used[slot]) at++;
    block[first + slot * stride] = at < end && indices[at] === used[slot] ? values[at] : 0;
  }
}

/** Copies the trees into a kernel's memory. */
function blockExplainer({ trees, terms, blockRows }: ShapModel): BlockExplainer {
  const { roots, width, thresholds, children, missingGoesRight, setStarts, sets, outputs } = trees;
  const { features: used, slots, leftShares, means, pointCounts, points, pointWeights } = terms;
  const constants = {
    ...{ thresholds, children, missingGoesRight, setStarts, sets, outputs },
    ...{ slots, leftShares, points, pointWeights },
  };
  const scoreLength = used.length * blockRows;
  const { exports, arrays } = kernel.workspace({
    constants: [Uint8Array, Object.values(constants).reduce((sum, array) => sum + array.byteLength + 8, 0)],
    kept: [Float64Array, used.length],
    agreed: [Int32Array, used.length],
    everyRow: [Int32Array, 2 * blockRows],
    rows: [Float64Array, scoreLength],
    found: [Float64Array, means.length * scoreLength],
    levels: [Float64Array, blockRows * levelDoubles(trees, terms)],
  });
  let end = 0;
  for (const [name, { buffer, byteOffset, byteLength }] of Object.entries(constants)) {
    copyBlock(arrays.constants.subarray(end), new Uint8Array(buffer, byteOffset, byteLength), 0, byteLength);
    exports[name].value = arrays.constants.byteOffset + end;
    end += 8 * Math.ceil(byteLength / 8);
  }
  for (const name of ['kept', 'agreed', 'rows', 'levels'] as const)
    exports[name].value = arrays[name].byteOffset;
  exports.width.value = width;
  exports.blockBytes.value = 8 * blockRows;
  exports.scoreBytes.value = 8 * scoreLength;
  arrays.kept.fill(1);
  arrays.agreed.fill(arrays.everyRow.fill(-1).byteOffset);

  return (features, start, end) => {
    arrays.found.fill(0);
    for (let row = start; row < end; row++) gather(features, row, used, arrays.rows, row - start, blockRows);
    for (let tree = 0; tree < roots.length; tree++) {
      const count = pointCounts[tree];
      const firstFound = arrays.found.byteOffset + 8 * scoreLength * ((tree * width) % means.length);
      if (count > 0) exports.addTree(roots[tree], count, ruleStart(count), end - start, firstFound);
    }
    return arrays.found;
  };
}

/** Only the calling thread finds anything here, since a worker gets a new copy of the object with each batch. */
const kept = new WeakMap<ShapModel, BlockExplainer>();

export const shapJob: RowJob<ShapInput> = {
  name: 'explainTrees',
  prepare({ model, features, rows, values }) {
    const explain = kept.get(model) ?? blockExplainer(model);
    kept.set(model, explain);
    return (start, end) => {
      const found = explain(features, start, end);
      for (let row = start; row < end; row++)
        writeShapRow(rows, values, row, found, row - start, model.blockRows);
      return true;
    };
  },
};
