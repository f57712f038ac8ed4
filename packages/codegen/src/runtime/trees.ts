import { entryAt, type Vector } from './vectors.ts';

export interface TreeNode {
  /** -1 at a leaf. */
  readonly feature: number;
  readonly threshold: number;
  readonly missingGoesLeft: boolean;
  /** The categories that go the opposite way to a missing value. */
  readonly categories: ReadonlySet<number> | undefined;
  readonly left: TreeNode | undefined;
  readonly right: TreeNode | undefined;
  /** A leaf's numbers. At a split, any share of the training weight that went left. */
  readonly values: readonly number[];
}

/**
 * Reads trees whose nodes stand between spaces, each split before its left and then its right side. `3L0.5`
 * goes left if feature 3 is at most 0.5, and so does a missing value; with R, a missing value goes right.
 * `3L:1,4` sends the categories 1 and 4 the other way. Numbers after `=` are the node's values.
 */
export function parseTrees(text: string): TreeNode[] {
  const words = /(?:(\d+)([LR])(:?)([^\s=]+))?(?:=(\S+))?\s+/y;
  const source = `${text.trim()} `;
  const none: number[] = [];
  function readNode(): TreeNode {
    const [, feature = -1, side, colon, rule = '0', values] = words.exec(source)!;
    return {
      feature: Number(feature),
      threshold: colon ? 0 : Number(rule),
      missingGoesLeft: side === 'L',
      categories: colon ? new Set(rule.split(',').map(Number)) : undefined,
      left: side ? readNode() : undefined,
      right: side ? readNode() : undefined,
      values: values ? values.split(',').map(Number) : none,
    };
  }
  const trees: TreeNode[] = [];
  while (words.lastIndex < source.length) trees.push(readNode());
  return trees;
}

export function childOf(split: TreeNode, vector: Vector): TreeNode {
  const value = entryAt(vector, split.feature);
  let goesLeft = split.missingGoesLeft;
  if (split.categories) goesLeft = goesLeft !== split.categories.has(value);
  else if (!Number.isNaN(value)) goesLeft = value <= split.threshold;
  return goesLeft ? split.left! : split.right!;
}

/** The values of the leaf that a vector reaches in each tree. */
export function findLeaves(vector: Vector, trees: readonly TreeNode[]): (readonly number[])[] {
  return trees.map((node) => {
    while (node.left) node = childOf(node, vector);
    return node.values;
  });
}

/** Each leaf adds its first `width` values. Where there are more scores than that, the trees take them in turn. */
export function addLeaves(
  leaves: readonly (readonly number[])[],
  baseScores: readonly number[],
  width: number,
): number[] {
  const scores = [...baseScores];
  leaves.forEach((values, tree) => {
    for (let k = 0, at = (tree * width) % scores.length; k < width; k++, at++)
      scores[at] = scores[at]! + values[k]!;
  });
  return scores;
}
