import { nameOfFeature, type Vocabulary } from './tree-space.ts';
import { LEAF, categoriesAt, heaviestClass, type Tree } from './tree.ts';

/** A node of a fitted tree. A leaf has no `split`. */
export interface TreeNode {
  /** The node's position in preorder. */
  readonly id: number;
  /** The mean label, the heaviest class, or a boosted tree's step before its tree weight. */
  readonly prediction: number;
  /** The training weight that reached the node: without weights, a number of rows. */
  readonly weight: number;
  /** In a classification tree, that weight by class. */
  readonly classWeights?: readonly number[];
  /** In a regression tree that is not boosted, the variance of the labels. */
  readonly variance?: number;
  readonly split?: TreeSplit;
}

/** The question that a node asks. It has either a `threshold` or `categories`. */
export interface TreeSplit {
  readonly feature: number;
  readonly featureName: string;
  /** A value goes left when it is at most this. `Number.MAX_VALUE` parts the missing values from all others. */
  readonly threshold?: number;
  /** The categories that go the opposite way to a missing value. All others, unseen ones too, go with it. */
  readonly categories?: readonly number[];
  readonly categoryNames?: readonly string[];
  readonly missingGoesLeft: boolean;
  /** The fall in impurity, times the node's weight. */
  readonly gain: number;
  readonly left: TreeNode;
  readonly right: TreeNode;
}

/** The subtree at `id` as frozen objects. */
export function viewOf(tree: Tree, vocabulary: Vocabulary, id: number = 0): TreeNode {
  const { numClasses } = vocabulary;
  const classWeights =
    numClasses && Object.freeze([...tree.values.subarray(id * numClasses, (id + 1) * numClasses)]);
  return Object.freeze({
    id,
    prediction: classWeights ? heaviestClass(classWeights, 0, numClasses) : tree.values[id],
    weight: tree.weights[id],
    ...(classWeights && { classWeights }),
    ...(tree.variances && { variance: tree.variances[id] }),
    ...(tree.features[id] !== LEAF && { split: splitOf(tree, vocabulary, id) }),
  });
}

function splitOf(tree: Tree, vocabulary: Vocabulary, id: number): TreeSplit {
  const feature = tree.features[id];
  const categories = Object.freeze([...categoriesAt(tree, id)]);
  const words = vocabulary.featureCategories?.[feature];
  const categoryNames = Object.freeze(categories.map((category) => words?.[category] ?? String(category)));
  return Object.freeze({
    feature,
    featureName: nameOfFeature(vocabulary, feature),
    ...(categories.length > 0 ? { categories, categoryNames } : { threshold: tree.thresholds[id] }),
    missingGoesLeft: tree.missingGoesLeft[id] === 1,
    gain: tree.gains[id],
    left: viewOf(tree, vocabulary, id + 1),
    right: viewOf(tree, vocabulary, tree.rightChildren[id]),
  });
}
