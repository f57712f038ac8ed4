// Scores one row in WebAssembly, adding the trees in the same order as the plain walk and so with the same result.
import { KindlingError, type DenseColumn } from '@kindling-ml/core';
import type { Ensemble } from '../model/ensemble.ts';
import type { Walker } from '../model/walker.ts';
import { fitsKernels, setUpCost } from './kernel-costs.ts';
import { TREES_SIDE_BY_SIDE, rowScorer, type RowScorer } from './row-scorer.ts';
import { isShallowAndContinuous } from './shared-trees.ts';

/** For an ensemble that serves single rows: its walks so far, or once they have paid for one, its scorer if it can have one. */
const rowScorers = new WeakMap<Ensemble, number | RowScorer | null>();
let isForbidden = false;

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

/** Returns false where the plain walk is as good, or must take over. */
export function scoreRowInKernel(ensemble: Ensemble, row: DenseColumn, scores: Float64Array): boolean {
  if (isForbidden) return false;
  try {
    const scorer = payingRowScorer(ensemble, ensemble.walkerFor(row));
    scorer?.(row.values, scores);
    return scorer !== null;
  } catch (error) {
    // A page that forbids WebAssembly can still score.
    isForbidden = error instanceof KindlingError && error.code === 'UNSUPPORTED';
    if (isForbidden) return false;
    throw error;
  }
}
