import { Kernel, copyBlock } from '@kindling-ml/compute/internal';
import wasm from '../../kernels/score-walks.ts?wasm';
import { inBlocks, type BlockScorer } from './blocks.ts';
import type { SharedTrees } from './shared-trees.ts';

/** A large tree is fetched once for a block, so blocks are as long as stays in a core's cache. */
export const MOST_WALKED_ROWS = 2048;
const LEAST_BLOCK_ROWS = 16;
const BLOCK_VALUES = 2 ** 16;
// As in score-walks.ts.
const [NODE_BYTES, WALK_FIELDS, IS_CATEGORICAL] = [16, 3, 2];

const kernel = new Kernel<
  Record<'hasInfinite' | 'findLeaves' | 'addLeaves', (...addressesAndCounts: number[]) => number>
>(wasm);

/** Copies the trees into a kernel's memory, as score-walks.ts lays them out. It takes dense rows. */
export function walkScorer(trees: SharedTrees): BlockScorer {
  const { width, numFeatures, baseScores, roots, depths, children, setStarts, sets } = trees;
  const numScores = baseScores.length;
  const fitting = Math.floor(BLOCK_VALUES / (numFeatures + numScores));
  const blockRows = Math.max(LEAST_BLOCK_ROWS, Math.min(MOST_WALKED_ROWS, fitting));
  const { exports, arrays } = kernel.workspace({
    nodes: [Float64Array, 2 * children.length],
    sets: [Int32Array, sets.length],
    outputs: [Float64Array, children.length * width],
    rows: [Float64Array, blockRows * numFeatures],
    walks: [Int32Array, WALK_FIELDS * blockRows],
    leaves: [Int32Array, blockRows],
    sums: [Float64Array, blockRows * numScores],
  });
  const at = Object.fromEntries(Object.entries(arrays).map(([name, array]) => [name, array.byteOffset]));
  const fields = new Int32Array(arrays.nodes.buffer, at.nodes, 4 * children.length);
  for (let node = 0; node < children.length; node++) {
    const set = setStarts[node];
    if (set) [fields[4 * node], fields[4 * node + 1]] = [at.sets + 4 * (set + 1), 32 * sets[set]];
    else arrays.nodes[2 * node] = trees.thresholds[node];
    fields[4 * node + 2] = 8 * trees.columns[node];
    fields[4 * node + 3] =
      at.nodes + NODE_BYTES * children[node] + trees.missingGoesRight[node] + (set && IS_CATEGORICAL);
  }
  arrays.sets.set(sets);
  arrays.outputs.set(trees.outputs);
  const hasSets = roots.map((root, tree) => Number(setStarts.subarray(root, roots[tree + 1]).some(Boolean)));

  return inBlocks(baseScores, arrays.sums, ({ values }, firstRow, count) => {
    copyBlock(arrays.rows, values, firstRow * numFeatures, (firstRow + count) * numFeatures);
    if (exports.hasInfinite(at.rows, count * numFeatures)) return false;
    for (let tree = 0; tree < roots.length; tree++) {
      const root = at.nodes + NODE_BYTES * roots[tree];
      exports.findLeaves(
        root,
        depths[tree],
        hasSets[tree],
        at.rows,
        8 * numFeatures,
        count,
        at.walks,
        at.leaves,
      );
      const firstScore = at.sums + 8 * ((tree * width) % numScores);
      exports.addLeaves(at.leaves, count, at.nodes, at.outputs, width, firstScore, 8 * numScores);
    }
    return true;
  });
}
