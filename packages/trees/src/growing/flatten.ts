import type { Bins } from '../binning/bins.ts';
import { LEAF, type Tree } from '../model/tree.ts';
import type { GrowingNode } from './grower.ts';
import type { Split } from './rules.ts';

/** The nodes under `node`, in preorder. */
export function nodesOf(node: GrowingNode, found: GrowingNode[] = []): GrowingNode[] {
  found.push(node);
  if (node.children) for (const child of node.children) nodesOf(child, found);
  return found;
}

export function leavesOf(root: GrowingNode): GrowingNode[] {
  return nodesOf(root).filter((node) => !node.children);
}

/** The saved form of a tree's splits, with `values` and `weights` left at 0. */
function flatten(nodes: readonly GrowingNode[], bins: Bins, width: number): Tree {
  const { length } = nodes;
  const features = new Int32Array(length).fill(LEAF);
  const [rightChildren, missingGoesLeft, categoryEnds] = [0, 0, 0].map(() => new Int32Array(length));
  const [thresholds, weights, gains] = [0, 0, 0].map(() => new Float64Array(length));
  const categories: number[] = [];
  const awaitingRight: number[] = [];
  nodes.forEach((node, position) => {
    if (position > 0 && features[position - 1] === LEAF)
      rightChildren[awaitingRight.pop() as number] = position;
    if (node.children) {
      const split = node.split as Split;
      features[position] = bins.features[split.column];
      missingGoesLeft[position] = Number(split.missingGoesLeft);
      gains[position] = split.gain;
      if (split.categories) for (const category of split.categories) categories.push(category);
      else thresholds[position] = bins.edges[bins.starts[split.column] + split.bin];
      awaitingRight.push(position);
    }
    categoryEnds[position] = categories.length;
  });
  const splits = { features, thresholds, rightChildren, missingGoesLeft, categoryEnds };
  return {
    ...splits,
    categories: Int32Array.from(categories),
    values: new Float64Array(length * width),
    weights,
    gains,
  };
}

export function classificationTree(root: GrowingNode, bins: Bins, numClasses: number): Tree {
  const nodes = nodesOf(root);
  const tree = flatten(nodes, bins, numClasses);
  nodes.forEach(({ sums }, position) => {
    for (let k = 0; k < numClasses; k++)
      tree.weights[position] += tree.values[position * numClasses + k] = sums[k];
  });
  return tree;
}

/** A tree with the given numbers for its leaves, from left to right. Each split pools those of its children. */
export function regressionTree(
  root: GrowingNode,
  bins: Bins,
  leaves: {
    readonly values: readonly number[];
    readonly weights: readonly number[];
    readonly variances?: readonly number[];
  },
): Tree {
  const tree = flatten(nodesOf(root), bins, 1);
  const { features, rightChildren, values, weights } = tree;
  const variances = new Float64Array(features.length);
  for (let node = features.length - 1, leaf = leaves.values.length - 1; node >= 0; node--) {
    if (features[node] === LEAF) {
      values[node] = leaves.values[leaf];
      weights[node] = leaves.weights[leaf];
      variances[node] = leaves.variances?.[leaf] ?? 0;
      leaf -= 1;
    } else {
      const [left, right] = [node + 1, rightChildren[node]];
      weights[node] = weights[left] + weights[right];
      const share = weights[right] / weights[node];
      const gap = values[right] - values[left];
      values[node] = values[left] + share * gap;
      variances[node] = (1 - share) * (variances[left] + share * gap * gap) + share * variances[right];
    }
  }
  return leaves.variances ? { ...tree, variances } : tree;
}
