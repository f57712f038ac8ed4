// From a grown tree to the one that is saved.
import { LEAF, type Tree } from '../model/tree.ts';
import type { GrownTree } from './grower.ts';

/** The numbers of the nodes that are leaves, from left to right. */
export function leavesOf({ features }: GrownTree): number[] {
  const leaves: number[] = [];
  for (let node = 0; node < features.length; node++) if (features[node] === LEAF) leaves.push(node);
  return leaves;
}

export function classificationTree({ sums, ...splits }: GrownTree, numClasses: number): Tree {
  const { length } = splits.features;
  const width = sums.length / length;
  const values = new Float64Array(length * numClasses);
  const weights = new Float64Array(length);
  for (let node = 0; node < length; node++)
    for (let k = 0; k < numClasses; k++)
      weights[node] += values[node * numClasses + k] = sums[node * width + k];
  return withNumbers(splits, values, weights);
}

function withNumbers(splits: Omit<GrownTree, 'sums'>, values: Float64Array, weights: Float64Array): Tree {
  const { features, thresholds, rightChildren, missingGoesLeft, categoryEnds, categories, gains } = splits;
  return {
    features,
    thresholds,
    rightChildren,
    missingGoesLeft,
    categoryEnds,
    categories,
    values,
    weights,
    gains,
  };
}

/** Moves the numbers of the leaves, which lie at the front, to their nodes, and gives each split those of its children pooled. */
function poolLeaves(
  features: Int32Array,
  rightChildren: Int32Array,
  values: Float64Array,
  weights: Float64Array,
  variances: Float64Array,
): void {
  for (let node = features.length - 1, leaf = node >> 1; node >= 0; node--) {
    if (features[node] === LEAF) {
      values[node] = values[leaf];
      weights[node] = weights[leaf];
      variances[node] = variances[leaf];
      leaf -= 1;
    } else {
      const left = node + 1;
      const right = rightChildren[node];
      weights[node] = weights[left] + weights[right];
      const share = weights[right] / weights[node];
      const gap = values[right] - values[left];
      values[node] = values[left] + share * gap;
      variances[node] = (1 - share) * (variances[left] + share * gap * gap) + share * variances[right];
    }
  }
}

/** A tree with the given numbers for its leaves, from left to right. */
export function regressionTree(
  grown: GrownTree,
  leaves: {
    readonly values: readonly number[];
    readonly weights: readonly number[];
    readonly variances?: readonly number[];
  },
): Tree {
  const [values, weights, variances] = [leaves.values, leaves.weights, leaves.variances ?? []].map(
    (ofLeaves) => {
      const ofNodes = new Float64Array(grown.features.length);
      ofNodes.set(ofLeaves);
      return ofNodes;
    },
  );
  poolLeaves(grown.features, grown.rightChildren, values, weights, variances);
  const tree = withNumbers(grown, values, weights);
  return leaves.variances ? { ...tree, variances } : tree;
}
