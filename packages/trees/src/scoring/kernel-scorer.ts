// Scores rows in WebAssembly, adding the trees in the same order as the plain walk and so with the same result.
import { helpersFor, sendable, shareRows, sharedDoubles } from '@kindling-ml/compute/internal';
import { KindlingError, type VectorColumn } from '@kindling-ml/core';
import { buffersOf } from '@kindling-ml/core/internal';
import type { Ensemble } from '../model/ensemble.ts';
import type { Walker } from '../model/walker.ts';
import { batchJob } from './batch-job.ts';
import source from './batch-job.ts?bundle';
import { GROUP_ROWS, MOST_BLOCK_ROWS } from './batch-scorer.ts';
import { TREES_SIDE_BY_SIDE, rowScorer, type RowScorer } from './row-scorer.ts';
import { isShallowAndContinuous, sharedTreesOf } from './shared-trees.ts';
import { MOST_WALKED_ROWS } from './walk-scorer.ts';

/** Setting up costs as much as this many walks, and one more for each node. */
const LEAST_WALKS = 20_000;
const LEAST_BATCH_ROWS = 32;
/** For one row in one tree, on either kernel, and for one of its values. */
const NANOSECONDS = { byBins: 4, byValues: 50, value: 4 };
/** A batch's nodes must lie in the first 128 MiB. */
const MOST_NODES = 2 ** 23;
const MOST_OUTPUTS = 2 ** 26;
const MOST_FEATURES = { dense: 2 ** 16, sparse: 2 ** 24 };
/** Sparse rows need a column of bins for each feature that the trees use, or for a few hundred of its thresholds. */
const MOST_SPARSE_NODES = 2 ** 19;
/** A batch is cut into about so many chunks, so that a worker which wakes late still gets its share. */
const CHUNKS = 16;

/** For an ensemble that serves single rows: its walks so far, or once they have paid for one, its scorer if it can have one. */
const rowScorers = new WeakMap<Ensemble, number | RowScorer | null>();
/** The walks of the small batches that a walker has had so far. */
const smallWalks = new WeakMap<Walker, number>();
let isForbidden = false;

function fitsKernels({ width, numFeatures }: Ensemble, { layout, router: { children } }: Walker): boolean {
  return (
    children.length <= (layout === 'dense' ? MOST_NODES : MOST_SPARSE_NODES) &&
    children.length * width <= MOST_OUTPUTS &&
    numFeatures <= MOST_FEATURES[layout]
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
  else if (fitsKernels(ensemble, walker) && isShallowAndContinuous(walker.router))
    rowScorers.set(ensemble, rowScorer(ensemble, walker));
  else rowScorers.set(ensemble, null);
  return null;
}

/** Whether this small batch and those before it have done as much work as setting up takes. */
function havePaid(walker: Walker, walks: number): boolean {
  const total = (smallWalks.get(walker) ?? 0) + walks;
  smallWalks.set(walker, total);
  return total >= setUpCost(walker);
}

function scoreBatch(
  ensemble: Ensemble,
  walker: Walker,
  column: VectorColumn,
  scores: Float64Array,
  stride: number,
): boolean {
  const numRows = scores.length / stride;
  const walks = numRows * ensemble.trees.length;
  const isSmall = walks < setUpCost(walker);
  if (numRows < LEAST_BATCH_ROWS || (isSmall && !havePaid(walker, walks)) || !fitsKernels(ensemble, walker))
    return false;
  const suitsBins = isShallowAndContinuous(walker.router);
  if (!suitsBins && column.layout === 'sparse') return false;
  const mostRows = suitsBins ? MOST_BLOCK_ROWS : MOST_WALKED_ROWS;
  const features = sendable(column);
  const nanoseconds =
    (suitsBins ? NANOSECONDS.byBins : NANOSECONDS.byValues) * walks +
    NANOSECONDS.value * features.values.length;
  // A short column of scores is in ordinary memory, to which workers cannot write.
  const needsCopy =
    scores.buffer instanceof ArrayBuffer &&
    helpersFor({ nanoseconds, columns: buffersOf(features) }).length > 0;
  const target = needsCopy ? sharedDoubles(scores.length) : scores;
  const isDone = shareRows(
    batchJob,
    { trees: sharedTreesOf(ensemble, walker), features, keepsLayout: isSmall, scores: target, stride },
    {
      numRows,
      chunkRows: Math.min(mostRows, GROUP_ROWS * Math.ceil(numRows / CHUNKS / GROUP_ROWS)),
      nanoseconds,
      source,
      columns: [...buffersOf(features), target],
    },
  );
  if (isDone && needsCopy) scores.set(target);
  return isDone;
}

/** Returns false where the plain walk is as good, or must take over. */
export function scoreInKernel(
  ensemble: Ensemble,
  features: VectorColumn,
  scores: Float64Array,
  stride: number,
): boolean {
  if (isForbidden) return false;
  const walker = ensemble.walkerFor(features);
  try {
    if (scores.length !== stride) return scoreBatch(ensemble, walker, features, scores, stride);
    if (features.layout === 'sparse') return false;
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
