// Scores dense rows in WebAssembly, adding the trees in the same order as the plain walk and so with the same result.
import { shareRows } from '@kindling-ml/compute/internal';
import { KindlingError, type VectorColumn } from '@kindling-ml/core';
import type { Ensemble } from '../model/ensemble.ts';
import type { Walker } from '../model/walker.ts';
import { batchJob } from './batch-job.ts';
import source from './batch-job.ts?bundle';
import { MOST_BLOCK_ROWS } from './batch-scorer.ts';
import { TREES_SIDE_BY_SIDE, rowScorer, type RowScorer } from './row-scorer.ts';
import { sharedTreesOf } from './shared-trees.ts';

/** The kernels' walks all run to a tree's full depth, which wastes most steps in a deeper tree. */
const DEEPEST_TREE = 20;
/** Setting up costs as much as this many walks, and one more for each node. */
const LEAST_WALKS = 20_000;
const LEAST_BATCH_ROWS = 32;
const NANOSECONDS_PER_WALK = 4;
/** A batch's nodes must lie in the first 128 MiB. */
const MOST_NODES = 2 ** 23;
const MOST_OUTPUTS = 2 ** 26;
const MOST_FEATURES = 2 ** 16;

/** For an ensemble that serves single rows: its walks so far, or once they have paid for one, its scorer if it can have one. */
const rowScorers = new WeakMap<Ensemble, number | RowScorer | null>();
let isForbidden = false;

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
  if (walks < setUpCost(walker) || numTrees < 2 * TREES_SIDE_BY_SIDE) rowScorers.set(ensemble, walks);
  else rowScorers.set(ensemble, suitsKernels(ensemble, walker) ? rowScorer(ensemble, walker) : null);
  return null;
}

function scoreBatch(
  ensemble: Ensemble,
  walker: Walker,
  values: Float64Array,
  scores: Float64Array,
  stride: number,
): boolean {
  const numRows = scores.length / stride;
  const walks = numRows * ensemble.trees.length;
  if (numRows < LEAST_BATCH_ROWS || walks < setUpCost(walker) || !suitsKernels(ensemble, walker))
    return false;
  return shareRows(
    batchJob,
    { trees: sharedTreesOf(ensemble, walker), values, scores, stride },
    {
      numRows,
      chunkRows: MOST_BLOCK_ROWS,
      nanoseconds: NANOSECONDS_PER_WALK * (walks + values.length),
      source,
      columns: [values, scores],
    },
  );
}

/** Returns false where the plain walk is as good, or must take over. */
export function scoreInKernel(
  ensemble: Ensemble,
  features: VectorColumn,
  scores: Float64Array,
  stride: number,
): boolean {
  if (features.layout !== 'dense' || isForbidden) return false;
  const walker = ensemble.walkerFor(features);
  try {
    if (scores.length !== stride) return scoreBatch(ensemble, walker, features.values, scores, stride);
    const scorer = payingRowScorer(ensemble, walker);
    scorer?.(features.values, scores);
    return scorer !== null;
  } catch (error) {
    // A page that forbids WebAssembly can still score.
    isForbidden = error instanceof KindlingError && error.code === 'UNSUPPORTED';
    if (isForbidden) return false;
    throw error;
  }
}
