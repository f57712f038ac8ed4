// Scores dense rows in WebAssembly, in the same order as the plain walk and so with the same result.
import { Kernel, copyBlock } from '@kindling-ml/compute/internal';
import type { VectorColumn } from '@kindling-ml/core';
import wasm from '../kernels/score.ts?wasm';
import type { Ensemble } from './model/ensemble.ts';
import type { Walker } from './model/walker.ts';

const BLOCK_ROWS = 64;
const TREES_SIDE_BY_SIDE = 8;
const NODE_BYTES = 16;
/** The kernel's walks all run to a tree's full depth, which wastes most steps in a deeper tree. */
const DEEPEST_TREE = 20;
/** Setting up costs as much as this many walks, and one more for each node. */
const LEAST_WALKS = 20_000;
const MOST_BYTES = 2 ** 30;

type Procedure = (...addressesAndCounts: number[]) => void;
/** Writes the scores of the rows in `values`, each row's at the start of its `stride` entries. */
type Scorer = (values: Float64Array, scores: Float64Array, stride: number) => void;

const kernel = new Kernel<Record<'fillColumns' | 'addTrees' | 'fillRow' | 'addTreesToRow', Procedure>>(wasm);

/** For an ensemble that serves single rows: its walks so far, or once they have paid for one, its scorer if it can have one. */
const serving = new WeakMap<Ensemble, number | Scorer | null>();

/** Copies the trees into a kernel's memory; null for trees that the kernel cannot walk. */
function scorerFor(ensemble: Ensemble, walker: Walker): Scorer | null {
  const { trees, width, numScores, numFeatures, baseScores } = ensemble;
  const { roots, depths, columns, thresholds, children, missingGoesRight } = walker.router;
  const fits = children.length * (NODE_BYTES + 8 * width) + 24 * BLOCK_ROWS * numFeatures <= MOST_BYTES;
  if (!fits || trees.some((tree, i) => tree.categories.length > 0 || depths[i] > DEEPEST_TREE)) return null;

  // A feature needs a column for each way that its missing values go.
  const keys = columns.map((feature, node) => 2 * feature + missingGoesRight[node]);
  const columnOf = new Map([...new Set(keys)].map((key, column) => [key, column]));
  const padded = Array.from({ length: trees.length + TREES_SIDE_BY_SIDE }, (_, i) => i % trees.length);
  const { exports, arrays } = kernel.workspace({
    nodes: [Float64Array, 2 * children.length],
    outputs: [Float64Array, children.length * width],
    trees: [Int32Array, 3 * padded.length],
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
    padded.flatMap((i) => [at.nodes + NODE_BYTES * roots[i], depths[i], ensemble.firstScoreOf(i)]),
  );
  arrays.sources.set([...columnOf.keys()].flatMap((key) => [8 * (key >> 1), key & 1]));
  const depth = depths.reduce((a, b) => Math.max(a, b));
  const { sums, rows } = arrays;

  const scoreRow = (values: Float64Array, scores: Float64Array): void => {
    rows.set(values);
    for (let k = 0; k < numScores; k++) sums[k * BLOCK_ROWS] = baseScores[k];
    exports.fillRow(at.columns, columnOf.size, at.sources, at.rows);
    exports.addTreesToRow(at.sums, at.trees, trees.length, depth, at.nodes, at.outputs, width, at.leaves);
    for (let k = 0; k < numScores; k++) scores[k] = sums[k * BLOCK_ROWS];
  };
  return (values, scores, stride) => {
    const numRows = scores.length / stride;
    if (numRows === 1) return scoreRow(values, scores);
    for (let first = 0; first < numRows; first += BLOCK_ROWS) {
      const count = Math.min(BLOCK_ROWS, numRows - first);
      copyBlock(rows, values, first * numFeatures, (first + count) * numFeatures);
      for (let k = 0; k < numScores; k++) sums.fill(baseScores[k], k * BLOCK_ROWS, (k + 1) * BLOCK_ROWS);
      exports.fillColumns(at.columns, columnOf.size, at.sources, at.rows, 8 * numFeatures);
      exports.addTrees(at.sums, at.trees, trees.length, at.nodes, at.outputs, width, at.leaves);
      for (let k = 0; k < numScores; k++)
        for (let row = 0; row < count; row++) scores[(first + row) * stride + k] = sums[k * BLOCK_ROWS + row];
    }
  };
}

/** A scorer, if the rows are enough to pay for it. A batch's is let go; one for single rows is kept. */
function payingScorer(ensemble: Ensemble, features: VectorColumn, numRows: number): Scorer | null {
  const known = serving.get(ensemble);
  if (typeof known === 'function' || known === null)
    return numRows === 1 || numRows >= BLOCK_ROWS ? known : null;
  const walker = ensemble.walkerFor(features);
  const cost = LEAST_WALKS + walker.router.children.length;
  const numTrees = ensemble.trees.length;
  if (numRows !== 1)
    return numRows >= BLOCK_ROWS && numRows * numTrees >= cost ? scorerFor(ensemble, walker) : null;
  const walks = (known ?? 0) + numTrees;
  serving.set(ensemble, walks < cost || numTrees < TREES_SIDE_BY_SIDE ? walks : scorerFor(ensemble, walker));
  return null;
}

/** Returns false, having done nothing, where the plain walk is as good. */
export function scoreInKernel(
  ensemble: Ensemble,
  features: VectorColumn,
  scores: Float64Array,
  stride: number,
): boolean {
  const scorer =
    features.layout === 'dense' ? payingScorer(ensemble, features, scores.length / stride) : null;
  scorer?.(features.values, scores, stride);
  return scorer !== null;
}
