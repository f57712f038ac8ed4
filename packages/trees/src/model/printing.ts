import { formatNumber, type DenseVector } from '@kindling-ml/core';
import { formatTable, printable } from '@kindling-ml/core/internal';
import type { TreeNode, TreeSplit } from './nodes.ts';
import { nameOfFeature, type Vocabulary } from './tree-space.ts';

const MOST_LISTED_FEATURES = 20;

/** How much of a tree to print. */
export interface Detail {
  readonly number: (value: number) => string;
  readonly depth: number;
  readonly categories: number;
}

export const EXACT: Detail = { number: String, depth: Infinity, categories: Infinity };
export const BRIEF: Detail = {
  // A timestamp keeps its digits, or its splits would all read alike.
  number: (value) => formatNumber(Math.abs(value) >= 1e6 ? Math.round(value) : value),
  depth: 5,
  categories: 8,
};

export function counted(count: number, one: string, many: string = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

function conditions(split: TreeSplit, detail: Detail): [left: string, right: string] {
  const { featureName, threshold = 0, categoryNames, missingGoesLeft } = split;
  const name = printable(featureName);
  if (categoryNames) {
    const hidden = categoryNames.length - detail.categories;
    const words = categoryNames.slice(0, detail.categories).map(printable).join(', ');
    const set = `{${words}${hidden > 0 ? ` and ${hidden} more` : ''}}`;
    const [listed, others] = [`${name} in ${set}`, `${name} not in ${set}`];
    return missingGoesLeft ? [others, listed] : [listed, others];
  }
  if (threshold === Number.MAX_VALUE && !missingGoesLeft) return [`${name} is present`, `${name} is missing`];
  const [low, high] = [`${name} <= ${detail.number(threshold)}`, `${name} > ${detail.number(threshold)}`];
  return missingGoesLeft ? [`${low} or missing`, high] : [low, `${high} or missing`];
}

/** A tree as Spark prints it, in the user's names. */
export function printTree(
  root: TreeNode,
  { classNames }: Vocabulary,
  detail: Detail,
  margin: string,
): string {
  const lines: string[] = [];
  const print = ({ split, prediction, classWeights }: TreeNode, depth: number): void => {
    const indent = margin + ' '.repeat(depth);
    if (!split) {
      const className = classWeights && classNames?.[prediction];
      lines.push(`${indent}Predict: ${printable(className ?? detail.number(prediction))}`);
    } else if (depth >= detail.depth) {
      lines.push(`${indent}… (toDebugString has the rest)`);
    } else {
      const [left, right] = conditions(split, detail);
      lines.push(`${indent}If (${left})`);
      print(split.left, depth + 1);
      lines.push(`${indent}Else (${right})`);
      print(split.right, depth + 1);
    }
  };
  print(root, 0);
  return lines.join('\n');
}

/** Each tree of an ensemble under its number and weight. */
export function printTrees(
  trees: readonly { readonly rootNode: TreeNode }[],
  vocabulary: Vocabulary,
  noteOn: (tree: number) => string,
): string {
  return trees
    .map(
      ({ rootNode }, i) => `  Tree ${i} (${noteOn(i)}):\n${printTree(rootNode, vocabulary, EXACT, '    ')}`,
    )
    .join('\n');
}

/** The features that matter most, largest first. */
export function printImportances({ values }: DenseVector, vocabulary: Vocabulary): string {
  const used: number[] = [];
  values.forEach((importance, feature) => importance > 0 && used.push(feature));
  if (used.length === 0) return 'No split was worth making, so every row gets the same prediction.';
  const listed = used.sort((a, b) => values[b] - values[a]).slice(0, MOST_LISTED_FEATURES);
  const rows = listed.map((feature) => [nameOfFeature(vocabulary, feature), values[feature].toFixed(4)]);
  const rest = used.length > listed.length ? `\nand ${used.length - listed.length} more` : '';
  return formatTable(['feature', 'importance'], rows, [1]) + rest;
}
