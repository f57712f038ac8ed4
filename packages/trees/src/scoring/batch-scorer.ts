import { Kernel } from '@kindling-ml/compute/internal';
import wasm from '../../kernels/score-batch.ts?wasm';
import { binnerOf, binnerRoom, type BinningFunctions } from './binners.ts';
import { inBlocks, type BlockScorer } from './blocks.ts';
import {
  categoryColumnsOf,
  categoryRoom,
  planCategories,
  type CategoryFunctions,
  type CategoryPlan,
} from './category-columns.ts';
import { rankThresholds } from './ranks.ts';
import { isSmall, type SharedTrees } from './shared-trees.ts';

/** Each tree is fetched once for a block of rows, which the kernel takes in groups. */
export const MOST_BLOCK_ROWS = 1024;
export const GROUP_ROWS = 128;
const BLOCK_BYTES = 2 ** 20;
/** Testing every split for sixteen rows at once beats walking for so many levels, or for the whole of a small tree. */
const TOP_LEVELS = 5;
const TREE_FIELDS = 5;

type BatchFunctions = BinningFunctions &
  CategoryFunctions &
  Record<'addTree', (...addressesAndCounts: number[]) => void>;

const kernel = new Kernel<BatchFunctions>(wasm);

interface Top {
  /** In preorder, each with the numbers of the leftmost exits under it and under its right child. */
  readonly splits: { readonly node: number; readonly here: number; right: number }[];
  readonly exits: number[];
  /** The most steps from an exit to a leaf. */
  readonly steps: number;
}

function topOf(trees: SharedTrees, tree: number): Top {
  const { roots, depths, children } = trees;
  const levels = isSmall(trees, tree) ? depths[tree] : TOP_LEVELS;
  const top: Top = { splits: [], exits: [], steps: depths[tree] - levels };
  const visit = (node: number, level: number): void => {
    if (level === levels || children[node] === node) return void top.exits.push(node);
    const split = { node, here: top.exits.length, right: 0 };
    top.splits.push(split);
    visit(children[node], level + 1);
    split.right = top.exits.length;
    visit(children[node] + 1, level + 1);
  };
  visit(roots[tree], 0);
  return top;
}

/** Copies the trees into a kernel's memory, as score-batch.ts lays them out. */
export function batchScorer(trees: SharedTrees): BlockScorer {
  const { width, baseScores, children, missingGoesRight } = trees;
  const numScores = baseScores.length;
  const { ladders, ladderOf, rankOf } = rankThresholds(trees);
  const plan = planCategories(trees) as CategoryPlan;
  const tops = Array.from(trees.roots, (_, tree) => topOf(trees, tree));
  const numExits = tops.reduce((sum, { exits }) => sum + exits.length, 0);
  const groups = Math.ceil(BLOCK_BYTES / GROUP_ROWS / (2 * ladders.length + 8 * numScores));
  const blockRows = Math.min(MOST_BLOCK_ROWS, GROUP_ROWS * groups);
  // An odd number of cache lines apart, the columns do not crowd each other out.
  const columnBytes = blockRows + 64;
  const { exports, arrays } = kernel.workspace({
    nodes: [Int32Array, 2 * children.length],
    outputs: [Float64Array, children.length * width],
    trees: [Int32Array, TREE_FIELDS * tops.length],
    splits: [Int32Array, 2 * numExits],
    exitNodes: [Int32Array, numExits],
    ...binnerRoom(trees, ladders),
    columns: [Uint8Array, 2 * Math.max(1, ladders.length) * columnBytes],
    ...categoryRoom(plan, blockRows, columnBytes),
    exits: [Uint8Array, blockRows],
    sums: [Float64Array, blockRows * numScores],
  });
  const at = Object.fromEntries(Object.entries(arrays).map(([name, array]) => [name, array.byteOffset]));
  const columnAt = (ladder: number, missingIsRight: number): number =>
    at.columns + (2 * ladder + missingIsRight) * columnBytes;

  const categories = categoryColumnsOf(trees, plan, { exports, arrays }, columnBytes);
  const binner = binnerOf(trees, { exports, arrays, ladders, categories, columnAt, columnBytes });
  const { nodes } = arrays;
  for (let node = 0; node < children.length; node++) {
    const carry = children[node] === node ? 0 : 255 - rankOf[node];
    nodes[2 * node] = columnAt(ladderOf[node], missingGoesRight[node]);
    nodes[2 * node + 1] = 32 * (at.nodes + 8 * children[node]) + carry + 128;
  }
  for (const [node, column] of categories.columnOf) nodes[2 * node] = column;
  arrays.outputs.set(trees.outputs);
  let first = 0;
  tops.forEach(({ splits, exits, steps }, tree) => {
    const fields = ({ node, here, right }: Top['splits'][number]): number[] => [
      nodes[2 * node],
      (rankOf[node] ^ 128) | (here << 8) | (right << 16),
    ];
    arrays.splits.set(splits.flatMap(fields), 2 * first);
    arrays.exitNodes.set(
      exits.map((node) => at.nodes + 8 * node),
      first,
    );
    const start = at.splits + 8 * first;
    const firstScore = at.sums + 8 * ((tree * width) % numScores);
    arrays.trees.set(
      [start, start + 8 * splits.length, at.exitNodes + 4 * first, steps, firstScore],
      TREE_FIELDS * tree,
    );
    first += exits.length;
  });

  return inBlocks(baseScores, arrays.sums, (features, firstRow, count) => {
    const isFinite = binner.fill(features, firstRow, count);
    for (let tree = 0; tree < tops.length; tree++) {
      categories.spread(tree, count);
      exports.addTree(
        at.trees + 4 * TREE_FIELDS * tree,
        count,
        at.exits,
        at.nodes,
        at.outputs,
        width,
        8 * numScores,
      );
    }
    binner.clear?.(features, firstRow, count);
    return isFinite;
  });
}
