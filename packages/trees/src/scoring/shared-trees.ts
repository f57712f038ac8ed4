import { sharedCopyOf } from '@kindling-ml/compute/internal';
import type { Ensemble } from '../model/ensemble.ts';
import type { Router } from '../model/router.ts';
import type { Walker } from '../model/walker.ts';

/** An ensemble with no categorical split as plain data, in shared memory, so that sending it copies nothing. */
export interface SharedTrees
  extends
    Pick<Router, 'roots' | 'depths' | 'columns' | 'thresholds' | 'children' | 'missingGoesRight'>,
    Pick<Ensemble, 'width' | 'numFeatures' | 'baseScores'> {
  /** Tells a thread whether these are the trees that it has laid out already. */
  readonly id: number;
  readonly outputs: Float64Array;
}

const known = new WeakMap<Ensemble, SharedTrees>();
let lastId = 0;

export function sharedTreesOf(ensemble: Ensemble, walker: Walker): SharedTrees {
  let trees = known.get(ensemble);
  if (!trees) {
    const { width, numFeatures, baseScores } = ensemble;
    const { roots, depths, columns, thresholds, children, missingGoesRight } = walker.router;
    trees = {
      ...{ id: ++lastId, width, numFeatures, baseScores, roots, depths },
      columns: sharedCopyOf(columns),
      thresholds: sharedCopyOf(thresholds),
      children: sharedCopyOf(children),
      missingGoesRight: sharedCopyOf(missingGoesRight),
      outputs: sharedCopyOf(ensemble.outputs(walker)),
    };
    known.set(ensemble, trees);
  }
  return trees;
}
