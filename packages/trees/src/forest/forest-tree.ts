import { deriveSeed, partitionState, type Partition, type Task } from '@kindling-ml/core';
import type { Bins } from '../binning/bins.ts';
import { classificationTree, leavesOf, nodesOf, regressionTree } from '../growing/flatten.ts';
import type { GrowingNode } from '../growing/grower.ts';
import { leafMoments, type Leaves } from '../growing/leaf-tasks.ts';
import { call, runAlone, type Program } from '../growing/program.ts';
import type { Rules, Scale, Units } from '../growing/rules.ts';
import { growTree } from '../growing/search-tasks.ts';
import { addLists, mergeNothing, rowsOf, type Sampling } from '../growing/training-rows.ts';
import { heaviestClass, type Tree } from '../model/tree.ts';

/** Votes are rounded to multiples of 2⁻³⁶, so that their sums do not depend on which worker grew which tree. */
const VOTE_STEPS = 2 ** 36;

/** What the trees of a forest have in common. A lone decision tree is a forest of one that keeps no votes. */
export interface ForestPlan {
  readonly sampling: Sampling;
  /** Labels are measured from here, so that a large offset does not cost their precision. */
  readonly origin: number;
  readonly units: Units;
  readonly scale: Scale;
  readonly prunes: boolean;
  readonly keepsVotes: boolean;
}

/**
 * For each row, what the trees that did not draw it predict: the sum of their probabilities, or the sum and
 * the count of their values. A second such run follows for the trees that did.
 */
export function votesOf(partition: Partition): Float64Array {
  const { rules, store } = rowsOf(partition);
  return partitionState(partition, 'votes', () => new Float64Array(store.numRows * votesPerRow(rules)));
}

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
      if (rows.rules.numClasses > 0) kernel.classPairs(at.pairs, count, labels, weights, at.slots);
      else kernel.residualPairs(at.pairs, count, 0, labels, weights, origin, 1);
    }).sums;
  },
  merge: addLists,
};

function addVotes(votes: Float64Array, marks: Int32Array, amounts: Float64Array, width: number): void {
  for (let row = 0, start = 0; start < votes.length; row++, start += 2 * width) {
    const mark = marks[row];
    const from = (mark >> 1) * width;
    const to = start + (~mark & 1) * width;
    votes[to] += amounts[from];
    for (let k = 1; k < width; k++) votes[to + k] += amounts[from + k];
  }
}

/** Adds a tree to the votes. `amounts` has for each leaf its probabilities, or its value and 1. */
export const castVotes: Task<Leaves & { readonly amounts: readonly number[] }, undefined> = {
  name: 'castVotes',
  run(partition, { divisions, leaves, amounts }) {
    const { store, rules } = rowsOf(partition);
    const votes = votesOf(partition);
    store.divide(divisions);
    addVotes(votes, store.markLeaves(leaves), Float64Array.from(amounts), votesPerRow(rules) / 2);
    return undefined;
  },
  merge: mergeNothing,
};

/** As Spark does, merges sibling leaves that predict the same class, from the bottom up. */
function prune(root: GrowingNode, numClasses: number): void {
  for (const node of nodesOf(root).reverse()) {
    if (!node.children || node.children[0].children || node.children[1].children) continue;
    const [left, right] = node.children;
    if (heaviestClass(left.sums, 0, numClasses) === heaviestClass(right.sums, 0, numClasses))
      node.children = undefined;
  }
}

function sharesOf(leaves: readonly GrowingNode[], numClasses: number): number[] {
  const shares: number[] = [];
  for (const { sums } of leaves) {
    let total = 0;
    for (let k = 0; k < numClasses; k++) total += sums[k];
    for (let k = 0; k < numClasses; k++) shares.push(Math.round((sums[k] / total) * VOTE_STEPS) / VOTE_STEPS);
  }
  return shares;
}

/** Grows tree number `index` of a forest. */
export function* forestTree(plan: ForestPlan, rules: Rules, bins: Bins, index: number): Program<Tree> {
  const { origin, scale, keepsVotes } = plan;
  const { numClasses } = rules;
  const seed = deriveSeed(plan.sampling.seed, index);
  let sums = yield* call(plantForestTree, { ...plan, sampling: { ...plan.sampling, seed } });
  // A small table can give a sample with no rows, which could predict nothing.
  if (sums.every((sum) => sum === 0))
    sums = yield* call(plantForestTree, { ...plan, sampling: { seed, rate: 1, withReplacement: false } });
  const { root, divisions } = yield* call(growTree, { sums, seed: deriveSeed(seed, 0), scale });
  if (plan.prunes) prune(root, numClasses);
  const nodes = leavesOf(root);
  const leaves = nodes.map((leaf) => leaf.id);
  if (numClasses > 0) {
    const splitting = new Set(nodesOf(root).map((node) => (node.children ? node.id : -1)));
    const needed = divisions.filter(({ node }) => splitting.has(node));
    if (keepsVotes)
      yield* call(castVotes, { divisions: needed, leaves, amounts: sharesOf(nodes, numClasses) });
    return classificationTree(root, bins, numClasses);
  }
  // The rounded sums give each leaf's mean nearly. One pass over the labels gives the rest, and the variance.
  const pivots = nodes.map(({ sums: [total, weight] }) => origin + total / weight);
  const moments = yield* call(leafMoments, { divisions, leaves, pivots, lessScores: false, clip: Infinity });
  const weights = pivots.map((_, i) => moments[3 * i]);
  const shifts = weights.map((weight, i) => moments[3 * i + 1] / weight);
  const values = pivots.map((pivot, i) => pivot + shifts[i]);
  const variances = shifts.map((shift, i) => Math.max(0, moments[3 * i + 2] / weights[i] - shift * shift));
  if (keepsVotes)
    yield* call(castVotes, { divisions: [], leaves, amounts: values.flatMap((value) => [value, 1]) });
  return regressionTree(root, bins, { values, weights, variances });
}

export interface WholeTreesInput {
  readonly plan: ForestPlan;
  /** The trees from `start` to `end` are cut into `parts` runs, one for each partition. */
  readonly start: number;
  readonly end: number;
  readonly parts: number;
}

/** For partitions that each hold all the rows. */
export const growWholeTrees: Task<WholeTreesInput, Tree[]> = {
  name: 'growWholeTrees',
  run(partition, { plan, start, end, parts }) {
    const { rules, bins } = rowsOf(partition);
    const edge = (part: number): number => start + Math.floor((part * (end - start)) / parts);
    const first = edge(partition.index);
    return Array.from({ length: edge(partition.index + 1) - first }, (_, i) =>
      runAlone(forestTree(plan, rules, bins, first + i), partition),
    );
  },
  merge: (a, b) => a.concat(b),
};
