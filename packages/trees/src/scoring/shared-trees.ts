import { sharedCopyOf } from '@kindling-ml/compute/internal';
import type { VectorColumn } from '@kindling-ml/core';
import type { Ensemble } from '../model/ensemble.ts';
import type { Router } from '../model/router.ts';
import type { Walker } from '../model/walker.ts';
import { planCategories } from './category-columns.ts';

/** An ensemble as plain data, in shared memory, so that sending it copies nothing. */
export interface SharedTrees
  extends
    Pick<
      Router,
      'roots' | 'depths' | 'columns' | 'thresholds' | 'children' | 'missingGoesRight' | 'setStarts' | 'sets'
    >,
    Pick<Ensemble, 'width' | 'numFeatures' | 'baseScores'> {
  /** Tells a thread whether these are the trees that it has laid out already. */
  readonly id: number;
  /** Of the rows to score. For both, `columns` are the features themselves. */
  readonly layout: VectorColumn['layout'];
  readonly suitsBins: boolean;
  readonly outputs: Float64Array;
}

/** The kernels for such trees run every walk to a tree's full depth, which wastes most steps in a deeper one. */
const DEEPEST_TREE = 20;
const SMALL_TREE_NODES = 101;

export function isContinuous({ sets }: Router): boolean {
  return sets.length === 1;
}

export function isShallowAndContinuous(router: Router): boolean {
  return isContinuous(router) && router.depths.every((depth) => depth <= DEEPEST_TREE);
}

/** A batch is tested at every split of such a tree, and so does not walk it. */
export function isSmall({ roots, children }: Pick<Router, 'roots' | 'children'>, tree: number): boolean {
  return (roots[tree + 1] ?? children.length) - roots[tree] <= SMALL_TREE_NODES;
}

/** Binning a feature costs about what it saves in one step of a walk, so a few short walks are quicker without. */
function repayBinning({ depths, columns, children }: Router, numFeatures: number): boolean {
  const steps = depths.reduce((sum, depth) => sum + depth, 0);
  if (steps >= numFeatures) return true;
  const used = new Set<number>();
  for (let node = 0; node < children.length; node++) if (children[node] !== node) used.add(columns[node]);
  return steps >= used.size;
}

function suitsBins(router: Router, numFeatures: number): boolean {
  return (
    router.depths.every((depth, tree) => depth <= DEEPEST_TREE || isSmall(router, tree)) &&
    repayBinning(router, numFeatures) &&
    planCategories(router) !== undefined
  );
}

const known = new WeakMap<Walker, SharedTrees>();
let lastId = 0;

export function sharedTreesOf(ensemble: Ensemble, walker: Walker): SharedTrees {
  let trees = known.get(walker);
  if (!trees) {
    const { width, numFeatures, baseScores } = ensemble;
    const { layout, router } = walker;
    const { roots, depths, thresholds, children, missingGoesRight } = router;
    trees = {
      ...{ id: ++lastId, layout, width, numFeatures, baseScores, roots, depths },
      columns: sharedCopyOf(walker.featuresOfNodes()),
      thresholds: sharedCopyOf(thresholds),
      children: sharedCopyOf(children),
      missingGoesRight: sharedCopyOf(missingGoesRight),
      setStarts: sharedCopyOf(router.setStarts),
      sets: sharedCopyOf(router.sets),
      suitsBins: layout === 'sparse' || suitsBins(router, numFeatures),
      outputs: sharedCopyOf(ensemble.outputs(walker)),
    };
    known.set(walker, trees);
  }
  return trees;
}
