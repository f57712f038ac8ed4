import { deriveSeed, type Task } from '@kindling-ml/core';
import { classificationTree, leavesOf, regressionTree } from '../growing/flatten.ts';
import { leafMoments } from '../growing/leaf-tasks.ts';
import { call, runAlone, type Program } from '../growing/program.ts';
import type { Rules, Scale, Units } from '../growing/rules.ts';
import { growTree } from '../growing/search-tasks.ts';
import { addLists, mergeNothing, rowsOf, type Sampling } from '../growing/training-rows.ts';
import { LEAF, type Tree } from '../model/tree.ts';

/** Votes are rounded to multiples of 2⁻³⁶, so that their sums do not depend on which worker grew which tree. */
const VOTE_STEPS = 2 ** 36;

/** What the trees of a forest have in common. A lone decision tree is a forest of one that keeps no votes. */
export interface ForestPlan {
  readonly sampling: Sampling;
  /** Labels are measured from here, so that a large offset does not cost their precision. */
  readonly origin: number;
  readonly units: Units;
  readonly scale: Scale;
  readonly keepsVotes: boolean;
}

/**
 * A row's votes are its scores in the store: what the trees that did not draw it predict, as the sum of their
 * probabilities, or the sum and the count of their values. A second such run follows for the trees that did.
 */
export function votesPerRow({ numClasses }: Pick<Rules, 'numClasses'>): number {
  return 2 * (numClasses || 2);
}

/** Draws a tree's rows, and returns the sums of its root. */
export const plantForestTree: Task<ForestPlan, number[]> = {
  name: 'plantForestTree',
  run(partition, { sampling, origin, units }) {
    const rows = rowsOf(partition);
    const { kernel, at } = rows.store;
    rows.draw(sampling);
    return rows.plant(units, (first, count) => {
      const [labels, weights] = [at.labels + 8 * first, at.weights + 8 * first];
      if (rows.plot.rules.numClasses > 0) kernel.classPairs(at.pairs, count, labels, weights, at.slots);
      else kernel.residualPairs(at.pairs, count, 0, labels, weights, origin, 1);
    }).sums;
  },
  merge: addLists,
};

/** Adds a tree to the votes. `amounts` has for each leaf its probabilities, or its value and 1. */
export const castVotes: Task<ArrayLike<number>, undefined> = {
  name: 'castVotes',
  run(partition, amounts) {
    const { store, plot } = rowsOf(partition);
    const width = votesPerRow(plot.rules) / 2;
    store.arrays.amounts.set(amounts);
    store.kernel.addVotes(amounts.length / width, store.at.amounts, store.at.scores, width);
    return undefined;
  },
  merge: mergeNothing,
};

function sharesOf({ features, values, weights }: Tree, numClasses: number): Float64Array {
  const shares = new Float64Array(((features.length + 1) / 2) * numClasses);
  for (let node = 0, at = 0; node < features.length; node++) {
    for (let k = 0; features[node] === LEAF && k < numClasses; k++)
      shares[at++] = Math.round((values[node * numClasses + k] / weights[node]) * VOTE_STEPS) / VOTE_STEPS;
  }
  return shares;
}

function votesOf(values: readonly number[]): Float64Array {
  const votes = new Float64Array(2 * values.length).fill(1);
  for (let leaf = 0; leaf < values.length; leaf++) votes[2 * leaf] = values[leaf];
  return votes;
}

/** Grows tree number `index` of a forest. */
export function* forestTree(plan: ForestPlan, { numClasses, width }: Rules, index: number): Program<Tree> {
  const { origin, scale, keepsVotes } = plan;
  const seed = deriveSeed(plan.sampling.seed, index);
  let sums = yield* call(plantForestTree, { ...plan, sampling: { ...plan.sampling, seed } });
  // A small table can give a sample with no rows, which could predict nothing.
  if (sums.every((sum) => sum === 0))
    sums = yield* call(plantForestTree, { ...plan, sampling: { seed, rate: 1, withReplacement: false } });
  const grown = yield* call(growTree, { sums, seed: deriveSeed(seed, 0), scale });
  if (numClasses > 0) {
    const tree = classificationTree(grown, numClasses);
    if (keepsVotes) yield* call(castVotes, sharesOf(tree, numClasses));
    return tree;
  }
  // The rounded sums give each leaf's mean nearly. One pass over the labels gives the rest, and the variance.
  const pivots = leavesOf(grown).map(
    (leaf) => origin + grown.sums[leaf * width] / grown.sums[leaf * width + 1],
  );
  const moments = yield* call(leafMoments, { pivots, lessScores: false, clip: Infinity });
  const weights = pivots.map((_, i) => moments[3 * i]);
  const shifts = weights.map((weight, i) => moments[3 * i + 1] / weight);
  const values = pivots.map((pivot, i) => pivot + shifts[i]);
  const variances = shifts.map((shift, i) => Math.max(0, moments[3 * i + 2] / weights[i] - shift * shift));
  if (keepsVotes) yield* call(castVotes, votesOf(values));
  return regressionTree(grown, { values, weights, variances });
}

export interface WholeTreesInput {
  readonly plan: ForestPlan;
  /** The trees from `start` to `end` are dealt to the first `growers` partitions in turn. */
  readonly start: number;
  readonly end: number;
  readonly growers: number;
  /** If given, a shared count of the trees that have been begun. Each partition then takes the next when it is free. */
  readonly begun?: Int32Array;
}

/** For partitions that each hold all the rows. Returns the trees with their numbers. */
export const growWholeTrees: Task<WholeTreesInput, [index: number, tree: Tree][]> = {
  name: 'growWholeTrees',
  run(partition, { plan, start, end, growers, begun }) {
    const { rules } = rowsOf(partition).plot;
    const trees: [number, Tree][] = [];
    while (partition.index < growers) {
      const index = start + (begun ? Atomics.add(begun, 0, 1) : partition.index + growers * trees.length);
      if (index >= end) break;
      trees.push([index, runAlone(forestTree(plan, rules, index), partition)]);
    }
    return trees;
  },
  merge: (a, b) => a.concat(b),
};
