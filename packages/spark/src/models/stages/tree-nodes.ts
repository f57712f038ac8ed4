// Spark keeps a row for each node, and Kindling a list for each of the nodes' properties. Both go in preorder.
//
// Spark sends NaN right at every continuous split. Where Kindling sends it left, the split is put under a guard,
// `x <= Infinity`, which only NaN fails, and whose right child is the split's left one. Spark links nodes by
// their ids, so the two can share that child, and a tree at most doubles. Spark's importances count a node
// once for each path to it, so its gain is shared out among them.
import { DOUBLES, doubles, struct, type StructType } from '../sql-types.ts';
import type { Fields } from '../stage.ts';

const NONE = -1;
/** Spark's own limit. */
const MOST_DEPTH = 30;
const MOST_CATEGORIES = 2 ** 17;

export const NODE: StructType = struct({
  id: 'integer',
  prediction: 'double',
  impurity: 'double',
  impurityStats: DOUBLES,
  rawCount: 'long',
  gain: 'double',
  leftChild: 'integer',
  rightChild: 'integer',
  split: struct({ featureIndex: 'integer', leftCategoriesOrThreshold: DOUBLES, numCategories: 'integer' }),
});

/** What a tree's nodes hold: weights by class, a mean and a variance, or a step of boosting. */
export type TreeKind = 'classes' | 'means' | 'steps';

function sumOf(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0);
}

function othersThan(listed: readonly number[], numCategories: number): number[] {
  if (!(numCategories <= MOST_CATEGORIES)) throw new RangeError(`a split has ${numCategories} categories`);
  const excluded = new Set(listed);
  return Array.from({ length: numCategories }, (_, category) => category).filter(
    (each) => !excluded.has(each),
  );
}

/** Spark tests for the smaller side's categories, so any other value goes with the larger side. */
function readCategories({
  leftCategoriesOrThreshold: left,
  numCategories,
}: Fields): [listed: number[], missingGoesLeft: boolean] {
  return left.length <= numCategories / 2 ? [left, false] : [othersThan(left, numCategories), true];
}

export function readTree(rows: readonly Fields[], kind: TreeKind): Fields {
  const unvisited = new Map(rows.map((row) => [row.id, row]));
  const lists =
    'features thresholds rightChildren missingGoesLeft categoryEnds categories values weights gains';
  const tree: Record<string, number[]> = Object.fromEntries(lists.split(' ').map((name) => [name, []]));
  if (kind === 'means') tree.variances = [];

  const take = (id: number): Fields => {
    const node = unvisited.get(id);
    if (!node) throw new RangeError(`node ${id} of a tree is absent, or has two parents`);
    unvisited.delete(id);
    return node;
  };
  const visit = (id: number, depth: number, paths: number): void => {
    if (depth > MOST_DEPTH) throw new RangeError(`a tree is more than ${MOST_DEPTH} splits deep`);
    const first = take(id);
    const isGuard =
      first.leftChild !== NONE && unvisited.get(first.leftChild)?.leftChild === first.rightChild;
    const { split, impurityStats, prediction, impurity, gain, leftChild, rightChild } = isGuard
      ? take(first.leftChild)
      : first;
    const isLeaf = leftChild === NONE;
    const isContinuous = !isLeaf && split.numCategories === NONE;
    const [listed, missingGoesLeft] = isLeaf || isContinuous ? [[], isGuard] : readCategories(split);
    const weight = kind === 'classes' ? sumOf(impurityStats) : impurityStats[0];
    const position = tree.features.push(isLeaf ? NONE : split.featureIndex) - 1;
    const threshold = isContinuous ? split.leftCategoriesOrThreshold[0] : 0;
    tree.thresholds.push(Math.max(-Number.MAX_VALUE, Math.min(threshold, Number.MAX_VALUE)));
    tree.rightChildren.push(0);
    tree.missingGoesLeft.push(Number(missingGoesLeft));
    for (const category of listed.toSorted((a, b) => a - b)) tree.categories.push(category);
    tree.categoryEnds.push(tree.categories.length);
    tree.values.push(...(kind === 'classes' ? impurityStats : [prediction]));
    tree.weights.push(weight);
    tree.gains.push(isLeaf ? 0 : Math.max(0, gain * weight * paths));
    tree.variances?.push(Math.max(0, impurity));
    if (isLeaf) return;
    visit(leftChild, depth + 1, isGuard ? 2 * paths : paths);
    tree.rightChildren[position] = tree.features.length;
    visit(rightChild, depth + 1, paths);
  };
  visit(0, 0, 1);
  if (unvisited.size > 0) throw new RangeError('some nodes of a tree cannot be reached from its root');
  return tree;
}

export interface TreeSettings {
  readonly impurity: string;
  /** Whether a feature can be NaN. If not, no split needs a guard. */
  readonly meetsMissing: boolean;
  readonly featureCategories?: Readonly<Record<number, readonly string[]>>;
  /** What becomes of a regression tree's values. */
  readonly rescale?: (value: number) => number;
}

function classStatistics(weights: readonly number[], measure: string): Fields {
  const total = sumOf(weights);
  const shares = weights.filter((weight) => weight > 0).map((weight) => weight / total);
  const impurity = sumOf(shares.map((share) => share * (measure === 'gini' ? 1 - share : -Math.log2(share))));
  return {
    prediction: weights.indexOf(weights.reduce((a, b) => Math.max(a, b))),
    impurity,
    impurityStats: weights,
  };
}

/** There are as many categories as it takes for the listed ones to be the smaller side. */
function writeCategories(listed: readonly number[], missingGoesLeft: boolean, known: number): Fields {
  const least = listed.reduce((most, category) => Math.max(most, category + 1), known);
  const numCategories = Math.max(least, 2 * listed.length + Number(missingGoesLeft));
  return {
    leftCategoriesOrThreshold: missingGoesLeft ? othersThan(listed, numCategories) : listed,
    numCategories,
  };
}

export function writeTree(tree: Fields, kind: TreeKind, settings: TreeSettings): Fields[] {
  const values = doubles(tree.values);
  const width = values.length / tree.features.length;
  const statisticsOf = (node: number, weight: number): Fields => {
    if (kind === 'classes')
      return classStatistics(values.slice(node * width, (node + 1) * width), settings.impurity);
    const mean = settings.rescale?.(values[node]) ?? values[node];
    const impurity = Number(tree.variances?.[node] ?? 0);
    return {
      prediction: mean,
      impurity,
      impurityStats: [weight, weight * mean, weight * (impurity + mean * mean)],
    };
  };

  const rows: Fields[] = [];
  const visit = (node: number, paths: number): number => {
    const weight = Number(tree.weights[node]);
    const add = (gain: number, split: Fields): Fields => {
      const counted = {
        ...statisticsOf(node, weight),
        rawCount: BigInt(Math.round(Math.min(weight, 2 ** 53))),
      };
      return (rows[rows.length] = {
        id: rows.length,
        ...counted,
        gain,
        leftChild: NONE,
        rightChild: NONE,
        split,
      });
    };
    const featureIndex = tree.features[node];
    const atMost = (...threshold: number[]): Fields => ({
      featureIndex,
      leftCategoriesOrThreshold: threshold,
      numCategories: NONE,
    });
    if (featureIndex === NONE) return add(NONE, atMost()).id;

    const listed = tree.categories.slice(tree.categoryEnds[node - 1] ?? 0, tree.categoryEnds[node]);
    const missingGoesLeft = tree.missingGoesLeft[node] === 1;
    const known = settings.featureCategories?.[featureIndex]?.length ?? 0;
    const guard =
      settings.meetsMissing && missingGoesLeft && listed.length === 0 ? add(0, atMost(Infinity)) : undefined;
    const row = add(
      weight > 0 ? Number(tree.gains[node]) / weight / paths : 0,
      listed.length > 0
        ? { featureIndex, ...writeCategories(listed, missingGoesLeft, known) }
        : atMost(Number(tree.thresholds[node])),
    );
    row.leftChild = visit(node + 1, guard ? 2 * paths : paths);
    row.rightChild = visit(tree.rightChildren[node], paths);
    if (guard) [guard.leftChild, guard.rightChild] = [row.id, row.leftChild];
    return (guard ?? row).id;
  };
  visit(0, 1);
  return rows;
}
