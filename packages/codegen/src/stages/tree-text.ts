import { numberLiteral, wrapped } from '../literals.ts';

/** The library keeps a branch that no training weight reached from giving 0 / 0. */
const LEAST_SHARE = 1e-9;

/** A tree as a model file has it. A number that JSON lacks is a word there. */
export interface SavedTree {
  readonly features: readonly number[];
  readonly thresholds: readonly (number | string)[];
  readonly rightChildren: readonly number[];
  readonly missingGoesLeft: readonly number[];
  readonly categoryEnds: readonly number[];
  readonly categories: readonly number[];
  readonly values: readonly (number | string)[];
  readonly weights: readonly (number | string)[];
  readonly variances?: readonly (number | string)[];
}

function leftShare({ weights, rightChildren }: SavedTree, node: number): number {
  const [left, right] = [Number(weights[node + 1]), Number(weights[rightChildren[node]])];
  const share = left / (left + right);
  return share >= 0 ? Math.min(Math.max(share, LEAST_SHARE), 1 - LEAST_SHARE) : 0.5;
}

/** A tree as the runtime's `parseTrees` reads it. `leafValues` also gets the leaf's number, from the left. */
export function treeText(
  tree: SavedTree,
  leafValues: (node: number, leaf: number) => number[],
  withShares: boolean,
): string {
  let leafCount = 0;
  const words = tree.features.map((feature, node) => {
    if (feature < 0) return `=${leafValues(node, leafCount++).map(numberLiteral).join(',')}`;
    const categories = tree.categories.slice(tree.categoryEnds[node - 1] ?? 0, tree.categoryEnds[node]);
    const rule = categories.length > 0 ? `:${categories.join(',')}` : Number(tree.thresholds[node]);
    return `${feature}${tree.missingGoesLeft[node] ? 'L' : 'R'}${rule}${withShares ? `=${leftShare(tree, node)}` : ''}`;
  });
  return wrapped(words);
}
