import { Kernel } from '@kindling-ml/compute/internal';
import wasm from '../../kernels/score-row.ts?wasm';
import type { Ensemble } from '../model/ensemble.ts';
import type { Walker } from '../model/walker.ts';

export const TREES_SIDE_BY_SIDE = 8;
const NODE_BYTES = 16;

/** Writes one row's scores. */
export type RowScorer = (row: Float64Array, scores: Float64Array) => void;

const kernel = new Kernel<Record<'fillValues' | 'addTrees', (...addressesAndCounts: number[]) => void>>(wasm);

/** Copies the trees into a kernel's memory, as score-row.ts lays them out. */
export function rowScorer(ensemble: Ensemble, walker: Walker): RowScorer {
  const { trees, width, numScores, numFeatures, baseScores } = ensemble;
  const { roots, depths, columns, thresholds, children, missingGoesRight } = walker.router;
  // A feature needs a value for each way that it goes when it is missing.
  const keys = columns.map((feature, node) => 2 * feature + missingGoesRight[node]);
  const placeOf = new Map([...new Set(keys)].map((key, place) => [key, place]));
  const padded = Array.from({ length: trees.length + TREES_SIDE_BY_SIDE }, (_, i) => i % trees.length);
  const { exports, arrays } = kernel.workspace({
    nodes: [Float64Array, 2 * children.length],
    outputs: [Float64Array, children.length * width],
    trees: [Int32Array, 2 * padded.length],
    sources: [Int32Array, 2 * placeOf.size],
    row: [Float64Array, numFeatures],
    values: [Float64Array, placeOf.size],
    leaves: [Int32Array, TREES_SIDE_BY_SIDE],
    sums: [Float64Array, numScores],
  });
  const at = Object.fromEntries(Object.entries(arrays).map(([name, array]) => [name, array.byteOffset]));
  const links = new Int32Array(arrays.nodes.buffer, at.nodes, 4 * children.length);
  for (let node = 0; node < children.length; node++) {
    arrays.nodes[2 * node] = thresholds[node];
    links[4 * node + 2] = at.values + 8 * (placeOf.get(keys[node]) as number);
    links[4 * node + 3] = at.nodes + NODE_BYTES * children[node];
  }
  arrays.outputs.set(ensemble.outputs(walker));
  arrays.trees.set(
    padded.flatMap((i) => [at.nodes + NODE_BYTES * roots[i], at.sums + 8 * ensemble.firstScoreOf(i)]),
  );
  arrays.sources.set([...placeOf.keys()].flatMap((key) => [8 * (key >> 1), key & 1]));
  const depth = depths.reduce((a, b) => Math.max(a, b));
  const { sums } = arrays;

  return (row, scores) => {
    arrays.row.set(row);
    for (let k = 0; k < numScores; k++) sums[k] = baseScores[k];
    exports.fillValues(at.values, placeOf.size, at.sources, at.row);
    exports.addTrees(at.trees, trees.length, depth, at.nodes, at.outputs, width, at.leaves);
    for (let k = 0; k < numScores; k++) scores[k] = sums[k];
  };
}
