import type { SavedState } from '@kindling-ml/core';

/** Spark's limit. It also makes recursion over a tree safe. */
export const MOST_DEPTH = 30;
/** With one more bin for missing values, a feature's bins still fit in two bytes. */
export const MOST_CATEGORIES = 65_535;
/** Far beyond what a fit gives, and small enough that no sum of saved numbers overflows. */
export const LARGEST_SAVED = 1e280;
export const LEAF = -1;

/**
 * One tree as it is saved: lists with an entry per node, in preorder. The root is node 0, and a split's left
 * child is the node after it. docs/trees.md describes each list.
 */
export interface Tree {
  /** The feature that a node splits on, or -1 at a leaf. */
  readonly features: Int32Array;
  /** A continuous value goes left when it is at most this. */
  readonly thresholds: Float64Array;
  readonly rightChildren: Int32Array;
  /** 1 where a missing value goes left. */
  readonly missingGoesLeft: Int32Array;
  /** Where a node's run of `categories` ends. A split whose run is empty is continuous. */
  readonly categoryEnds: Int32Array;
  /** The categories that go the opposite way to a missing value. */
  readonly categories: Int32Array;
  /** A node's prediction, or for a classifier its weight in each class. */
  readonly values: Float64Array;
  /** The training weight that reached a node. */
  readonly weights: Float64Array;
  /** A split's fall in impurity, times the node's weight. */
  readonly gains: Float64Array;
  /** The variance of a node's labels. Boosted trees and classifiers have none. */
  readonly variances?: Float64Array;
}

/** How many `values` each node has. */
export function widthOf(tree: Tree): number {
  return tree.values.length / tree.features.length;
}

export function categoriesAt(tree: Tree, node: number): Int32Array {
  return tree.categories.subarray(node > 0 ? tree.categoryEnds[node - 1] : 0, tree.categoryEnds[node]);
}

/** The features that some tree splits on, in the order in which they first appear. */
export function splitFeaturesOf(trees: readonly Tree[]): Set<number> {
  const used = new Set<number>();
  for (const tree of trees) for (const feature of tree.features) used.add(feature);
  used.delete(LEAF);
  return used;
}

export function depthOf(tree: Tree, node: number = 0): number {
  if (tree.features[node] === LEAF) return 0;
  return 1 + Math.max(depthOf(tree, node + 1), depthOf(tree, tree.rightChildren[node]));
}

/** The first class with the most weight, among `count` weights from `start`. */
export function heaviestClass(weights: ArrayLike<number>, start: number, count: number): number {
  let heaviest = 0;
  for (let k = 1; k < count; k++) if (weights[start + k] > weights[start + heaviest]) heaviest = k;
  return heaviest;
}

/** Reads a tree whose nodes have one value each or, given `numClasses`, a weight per class. */
export function restoreTree(saved: SavedState, numFeatures: number, numClasses?: number): Tree {
  const features = saved.integers('features', { min: LEAF, max: numFeatures - 1 });
  const { length } = features;
  const categories = saved.integers('categories', { min: 0, max: MOST_CATEGORIES });
  const amounts = { length, min: 0, max: LARGEST_SAVED };
  const tree: Tree = {
    features,
    thresholds: saved.numbers('thresholds', { length }),
    rightChildren: saved.integers('rightChildren', { length, min: 0, max: length - 1 }),
    missingGoesLeft: saved.integers('missingGoesLeft', { length, min: 0, max: 1 }),
    categoryEnds: saved.integers('categoryEnds', { length, min: 0, max: categories.length }),
    categories,
    values: saved.numbers(
      'values',
      numClasses ? { ...amounts, length: length * numClasses } : { ...amounts, min: -LARGEST_SAVED },
    ),
    weights: saved.numbers('weights', amounts),
    gains: saved.numbers('gains', amounts),
    variances: saved.has('variances') ? saved.numbers('variances', amounts) : undefined,
  };
  const endOfSubtree = (node: number, depth: number): number => {
    saved.check(node < length, 'a node is absent');
    saved.check(depth <= MOST_DEPTH, `the tree is more than ${MOST_DEPTH} splits deep`);
    if (features[node] === LEAF) return node + 1;
    const right = endOfSubtree(node + 1, depth + 1);
    saved.check(tree.rightChildren[node] === right, 'rightChildren does not list the nodes in preorder');
    return endOfSubtree(right, depth + 1);
  };
  saved.check(endOfSubtree(0, 0) === length, 'some nodes cannot be reached from the root');
  saved.check(
    tree.categoryEnds.every((end, node) => node === 0 || end >= tree.categoryEnds[node - 1]),
    'categoryEnds does not ascend',
  );
  return tree;
}

/** Reads an ensemble's `trees`. */
export function restoreTrees(saved: SavedState, numFeatures: number, numClasses?: number): Tree[] {
  const trees = saved.objects('trees').map((tree) => restoreTree(tree, numFeatures, numClasses));
  saved.check(trees.length > 0, 'there are no trees');
  return trees;
}
