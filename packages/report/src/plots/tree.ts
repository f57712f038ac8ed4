import { formatNumber } from '@kindling-ml/core';
import type { TreeNode, TreeSplit } from '@kindling-ml/trees';
import { amount, counted, percent } from '../text.ts';
import { COLORS, GREY, PALE, WIDTH, colorAt, draw, fitted, widthOf } from './draw.ts';

const INDENT = 20;
const ROW_HEIGHT = 38;

export interface TreePlotOptions {
  /** The model's `classNames`. */
  readonly classNames?: readonly string[];
  /** How many questions deep to draw. Default 3. */
  readonly depth?: number;
}

interface Branch {
  readonly node: TreeNode;
  readonly condition: string;
  readonly depth: number;
  readonly row: number;
  readonly parentRow: number;
}

/** What is true of the rows that go left, and of those that go right. A long name gives way to the rest. */
function conditions(split: TreeSplit, pixels: number): string[] {
  const { featureName, threshold = 0, categoryNames, missingGoesLeft } = split;
  let endings: string[];
  if (categoryNames) {
    const rest = categoryNames.length > 3 ? ` or ${categoryNames.length - 2} more` : '';
    const listed = categoryNames.slice(0, rest ? 2 : 3);
    const words = listed.map((word) => fitted(word, (rest ? 130 : 180) / listed.length)).join(', ') + rest;
    endings = [` is ${words}`, ` is not ${words}`];
    if (missingGoesLeft) endings.reverse();
  } else if (threshold === Number.MAX_VALUE) {
    endings = [' is present', ' is missing'];
  } else {
    const bound = formatNumber(Math.abs(threshold) >= 1e6 ? Math.round(threshold) : threshold);
    endings = [` ≤ ${bound}`, ` > ${bound}`];
  }
  const name = fitted(featureName, pixels - Math.max(...endings.map(widthOf)));
  return endings.map((ending) => name + ending);
}

/** The top of a tree, from a tree model's `rootNode`, as SVG. It is indented as folders are, to fit a narrow page. */
export function treePlot(
  root: TreeNode,
  { classNames, depth: deepest = 3 }: TreePlotOptions = {},
): Promise<string> {
  const branches: Branch[] = [];
  const visit = (node: TreeNode, condition: string, depth: number, parentRow: number): void => {
    const row = branches.push({ node, condition, depth, parentRow, row: branches.length }) - 1;
    if (!node.split || depth >= deepest) return;
    const [left, right] = conditions(node.split, WIDTH - 24 - INDENT * (depth + 1));
    visit(node.split.left, left, depth + 1, row);
    visit(node.split.right, right, depth + 1, row);
  };
  visit(root, 'All rows', 0, 0);

  // A boosted tree's root is 0 but for rounding.
  const noise = 1e-6 * Math.max(...branches.map(({ node }) => Math.abs(node.prediction)));
  const outcomeOf = ({ node: { prediction, classWeights, weight, split }, depth }: Branch): string => {
    const answer = classWeights
      ? `${percent(classWeights[prediction] / weight)} ${fitted(classNames?.[prediction] ?? `class ${prediction}`, 100)}`
      : amount(Math.abs(prediction) < noise ? 0 : prediction);
    return `${counted(weight, 'row')}: ${answer}${split && depth >= deepest ? ' (splits again)' : ''}`;
  };
  const colorOf = ({ node }: Branch): string =>
    !node.classWeights
      ? COLORS[0]
      : node.classWeights.length > COLORS.length
        ? GREY
        : colorAt(node.prediction);
  const x = ({ depth }: Branch): number => depth * INDENT;
  const label = { x, y: 'row', dx: 12, textAnchor: 'start' } as const;
  return draw('Decision tree', (plot) => ({
    height: ROW_HEIGHT * branches.length + 4,
    marginTop: 12,
    marginBottom: ROW_HEIGHT - 8,
    marginLeft: 8,
    marginRight: 0,
    x: { axis: null, domain: [0, WIDTH - 8] },
    y: { axis: null, domain: [Math.max(1, branches.length - 1), 0] },
    color: { type: 'identity' },
    marks: [
      plot.link(branches.slice(1), {
        x1: (branch: Branch) => x(branch) - INDENT,
        y1: 'parentRow',
        x2: x,
        y2: 'row',
        curve: 'step-before',
        stroke: PALE,
      }),
      plot.dot(branches, { x, y: 'row', r: 5, fill: colorOf }),
      plot.text(branches, { ...label, text: 'condition' }),
      plot.text(branches, { ...label, dy: 15, text: outcomeOf, fill: GREY, fontSize: 12 }),
    ],
  }));
}
