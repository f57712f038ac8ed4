// Scores dense rows in WebAssembly, adding the trees in the same order as the plain walk and so with the same result.
import type { VectorColumn } from '@kindling-ml/core';
import type { Ensemble } from '../model/ensemble.ts';
import type { Walker } from '../model/walker.ts';
import { batchScorer, type BatchScorer } from './batch-scorer.ts';
import { TREES_SIDE_BY_SIDE, rowScorer, type RowScorer } from './row-scorer.ts';

/** The kernels' walks all run to a tree's full depth, which wastes most steps in a deeper tree. */
const DEEPEST_TREE = 20;
/** Setting up costs as much as this many walks, and one more for each node. */
const LEAST_WALKS = 20_000;
const LEAST_BATCH_ROWS = 32;
/** A batch's nodes must lie in the first 128 MiB. */
const MOST_NODES = 2 ** 23;
const MOST_OUTPUTS = 2 ** 26;
const MOST_FEATURES = 2 ** 16;

/** For an ensemble that serves single rows: its walks so far, or once they have paid for one, its scorer if it can have one. */
const rowScorers = new WeakMap<Ensemble, number | RowScorer | null>();
/** These are larger, so they last only until memory is next collected. */
const batchScorers = new WeakMap<Ensemble, WeakRef<BatchScorer>>();

function suitsKernels(
  { trees, width, numFeatures }: Ensemble,
  { router: { depths, children } }: Walker,
): boolean {
  return (
    children.length <= MOST_NODES &&
    children.length * width <= MOST_OUTPUTS &&
    numFeatures <= MOST_FEATURES &&
    trees.every((tree, i) => tree.categories.length === 0 && depths[i] <= DEEPEST_TREE)
  );
}

function setUpCost({ router }: Walker): number {
  return LEAST_WALKS + router.children.length;
}

function payingRowScorer(ensemble: Ensemble, walker: Walker): RowScorer | null {
  const known = rowScorers.get(ensemble);
  if (typeof known === 'function' || known === null) return known;
  const numTrees = ensemble.trees.length;
  const walks = (known ?? 0) + numTrees;
  if (walks < setUpCost(walker) || numTrees < TREES_SIDE_BY_SIDE) rowScorers.set(ensemble, walks);
  else rowScorers.set(ensemble, suitsKernels(ensemble, walker) ? rowScorer(ensemble, walker) : null);
  return null;
}

function payingBatchScorer(ensemble: Ensemble, walker: Walker, numRows: number): BatchScorer | undefined {
  if (numRows < LEAST_BATCH_ROWS) return undefined;
  let scorer = batchScorers.get(ensemble)?.deref();
  if (!scorer && numRows * ensemble.trees.length >= setUpCost(walker) && suitsKernels(ensemble, walker))
    batchScorers.set(ensemble, new WeakRef((scorer = batchScorer(ensemble, walker))));
  return scorer;
}

/** Returns false, having done nothing, where the plain walk is as good. */
export function scoreInKernel(
  ensemble: Ensemble,
  features: VectorColumn,
  scores: Float64Array,
  stride: number,
): boolean {
  if (features.layout !== 'dense') return false;
  const walker = ensemble.walkerFor(features);
  const numRows = scores.length / stride;
  const scorer =
    numRows === 1 ? payingRowScorer(ensemble, walker) : payingBatchScorer(ensemble, walker, numRows);
  scorer?.(features.values, scores, stride);
  return Boolean(scorer);
}
