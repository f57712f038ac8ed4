import { Kernel, copyBlock } from '@kindling-ml/compute';
import type { VectorColumn } from '@kindling-ml/core';
import wasm from '../kernels/score.ts?wasm';
import type { Ensemble } from './model/ensemble.ts';

const BLOCK_ROWS = 64;
const NODE_BYTES = 16;
/** The kernel's walks all run to a tree's full depth, which wastes most steps in a deeper tree. */
const DEEPEST_TREE = 20;
/** Setting up costs as much as this many walks, and one more for each node. */
const LEAST_WALKS = 20_000;
const MOST_BYTES = 2 ** 30;

const kernel = new Kernel<Record<'fillColumns' | 'addTrees', (...addressesAndCounts: number[]) => void>>(
  wasm,
);

/**
 * Adds the trees to the scores of many dense rows in WebAssembly, in the same order as the plain walk and so
 * with the same result. Returns false, having done nothing, where that walk is as good.
 */
export function scoreBatch(
  ensemble: Ensemble,
  features: VectorColumn,
  scores: Float64Array,
  stride: number,
): boolean {
  const { trees, width, numScores, numFeatures } = ensemble;
  const walker = ensemble.walkerFor(features);
  const { roots, depths, columns, thresholds, children, missingGoesRight } = walker.router;
  const numRows = scores.length / stride;
  const pays =
    features.layout === 'dense' &&
    numRows >= BLOCK_ROWS &&
    numRows * trees.length >= LEAST_WALKS + children.length &&
    children.length * (NODE_BYTES + 8 * width) + 24 * BLOCK_ROWS * numFeatures <= MOST_BYTES &&
    trees.every((tree, i) => tree.categories.length === 0 && depths[i] <= DEEPEST_TREE);
  if (!pays) return false;

  // A feature needs a column for each way that its missing values go.
  const keys = columns.map((feature, node) => 2 * feature + missingGoesRight[node]);
  const columnOf = new Map([...new Set(keys)].map((key, column) => [key, column]));
  const { exports, arrays } = kernel.workspace({
    nodes: [Float64Array, 2 * children.length],
    outputs: [Float64Array, children.length * width],
    trees: [Int32Array, 3 * trees.length],
    sources: [Int32Array, 2 * columnOf.size],
    rows: [Float64Array, BLOCK_ROWS * numFeatures],
    columns: [Float64Array, BLOCK_ROWS * columnOf.size],
    leaves: [Float64Array, BLOCK_ROWS],
    sums: [Float64Array, BLOCK_ROWS * numScores],
  });
  const at = Object.fromEntries(Object.entries(arrays).map(([name, array]) => [name, array.byteOffset]));
  const links = new Int32Array(arrays.nodes.buffer, at.nodes, 4 * children.length);
  for (let node = 0; node < children.length; node++) {
    arrays.nodes[2 * node] = thresholds[node];
    links[4 * node + 2] = at.columns + 8 * BLOCK_ROWS * (columnOf.get(keys[node]) as number);
    links[4 * node + 3] = at.nodes + NODE_BYTES * children[node];
  }
  arrays.outputs.set(ensemble.outputs(walker));
  arrays.trees.set(
    trees.flatMap((_, i) => [at.nodes + NODE_BYTES * roots[i], depths[i], ensemble.firstScoreOf(i)]),
  );
  arrays.sources.set([...columnOf.keys()].flatMap((key) => [8 * (key >> 1), key & 1]));

  const { sums } = arrays;
  for (let first = 0; first < numRows; first += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, numRows - first);
    copyBlock(arrays.rows, features.values, first * numFeatures, (first + count) * numFeatures);
    for (let k = 0; k < numScores; k++)
      sums.fill(ensemble.baseScores[k], k * BLOCK_ROWS, (k + 1) * BLOCK_ROWS);
    exports.fillColumns(at.columns, columnOf.size, at.sources, at.rows, 8 * numFeatures);
    exports.addTrees(at.sums, at.trees, trees.length, at.nodes, at.outputs, width, at.leaves);
    for (let k = 0; k < numScores; k++)
      for (let row = 0; row < count; row++) scores[(first + row) * stride + k] = sums[k * BLOCK_ROWS + row];
  }
  return true;
}
