import { Kernel } from '@kindling-ml/compute/internal';
import wasm from '../../kernels/score-row.ts?wasm';
import type { Ensemble } from '../model/ensemble.ts';
import type { Walker } from '../model/walker.ts';

export const TREES_SIDE_BY_SIDE = 4;
const NODE_BYTES = 16;

/** Writes one row's scores. */
export type RowScorer = (row: Float64Array, scores: Float64Array) => void;

const kernel = new Kernel<
  Record<'fillValues' | 'findLeaves' | 'addLeaves', (...addressesAndCounts: number[]) => number>
>(wasm);

/** Copies the trees into a kernel's memory, as score-row.ts lays them out. */
export function rowScorer(ensemble: Ensemble, walker: Walker): RowScorer {
  const { trees, width, numScores, numFeatures, baseScores } = ensemble;
  const { roots, depths, columns, thresholds, children, missingGoesRight } = walker.router;
  // A feature needs a value for each way that it goes when it is missing.
  const keys = columns.map((feature, node) => 2 * feature + missingGoesRight[node]);
  const placeOf = new Map([...new Set(keys)].map((key, place) => [key, place]));
  const padded = TREES_SIDE_BY_SIDE * Math.ceil(trees.length / TREES_SIDE_BY_SIDE);
  const { exports, arrays } = kernel.workspace({
    nodes: [Float64Array, 2 * children.length],
    outputs: [Float64Array, children.length * width],
    roots: [Int32Array, padded],
    sources: [Int32Array, 2 * placeOf.size],
    row: [Float64Array, numFeatures],
    values: [Float64Array, placeOf.size],
    leaves: [Int32Array, padded],
  });
  const at = Object.fromEntries(Object.entries(arrays).map(([name, array]) => [name, array.byteOffset]));
  const links = new Int32Array(arrays.nodes.buffer, at.nodes, 4 * children.length);
  for (let node = 0; node < children.length; node++) {
    arrays.nodes[2 * node] = thresholds[node];
    links[4 * node + 2] = at.values + 8 * (placeOf.get(keys[node]) as number);
    links[4 * node + 3] = at.nodes + NODE_BYTES * children[node];
  }
  arrays.outputs.set(ensemble.outputs(walker));
  arrays.roots.set(arrays.roots.map((_, i) => at.nodes + NODE_BYTES * roots[i % trees.length]));
  arrays.sources.set([...placeOf.keys()].flatMap((key) => [8 * (key >> 1), key & 1]));
  const depth = depths.reduce((a, b) => Math.max(a, b), 1);
  const turns = numScores / width;
  const { fillValues, findLeaves, addLeaves } = exports;
  const { nodes, outputs, sources, values, leaves, roots: rootsAt, row: rowAt } = at;
  const end = leaves + 4 * trees.length;

  return (row, scores) => {
    arrays.row.set(row);
    fillValues(values, placeOf.size, sources, rowAt);
    findLeaves(leaves, rootsAt, padded, depth);
    for (let k = 0; k < numScores; k++) {
      const tree = turns > 1 ? k : 0;
      scores[k] = addLeaves(
        baseScores[k],
        leaves + 4 * tree,
        end,
        turns,
        nodes,
        outputs + 8 * (k - tree),
        width,
      );
    }
  };
}
