// Writes a grown tree in preorder, to the lists of `Tree` in src/model/tree.ts. `treeSums` gets each node's sums,
// `treeValues` its best value, and `leafRuns` each leaf's two runs of `order`.
/* eslint-disable prefer-const */
import { heaviestClass, valueOf } from './criterion';
import { arities, cellStarts, edges, features, numClasses, prunes, width } from './fit';
import { copySums, doubleAt, intAt, setDouble, setInt } from './lists';
import { Node, leftChild, rightChild, rootNode, splitOf, sumsOf } from './node';

// The host sets these, as it does those of fit.ts.
export let treeFeatures: usize = 0;
export let treeThresholds: usize = 0;
export let treeRightChildren: usize = 0;
export let treeMissingGoesLeft: usize = 0;
export let treeCategoryEnds: usize = 0;
export let treeCategories: usize = 0;
export let treeGains: usize = 0;
export let treeSums: usize = 0;
export let treeValues: usize = 0;
export let leafRuns: usize = 0;

let nodeCount = 0;
let leafCount = 0;
let categoryCount = 0;

/** As Spark does, merges sibling leaves that predict the same class, from the bottom up. */
function prune(node: Node): void {
  if (!node.children) return;
  const left = leftChild(node);
  const right = rightChild(node);
  prune(left);
  prune(right);
  if (!left.children && !right.children && heaviestClass(sumsOf(left)) == heaviestClass(sumsOf(right)))
    node.children = 0;
}

function write(node: Node, smoothing: f64): void {
  const at = nodeCount++;
  const split = splitOf(node);
  const isLeaf = !node.children;
  const isContinuous = !isLeaf && intAt(arities, split.column) == 0;
  setInt(treeFeatures, at, isLeaf ? -1 : intAt(features, split.column));
  setDouble(
    treeThresholds,
    at,
    isContinuous ? doubleAt(edges, intAt(cellStarts, split.column) + split.bin) : 0,
  );
  setInt(treeMissingGoesLeft, at, i32(!isLeaf && split.missingGoesLeft));
  setDouble(treeGains, at, isLeaf ? 0 : split.gain);
  for (let i = 0; !isLeaf && i < split.categoryCount; i++)
    setInt(treeCategories, categoryCount++, intAt(split.categories, i));
  setInt(treeCategoryEnds, at, categoryCount);
  copySums(treeSums + at * (width << 3), sumsOf(node), width);
  if (numClasses == 0) setDouble(treeValues, at, valueOf(sumsOf(node), node.lower, node.upper, smoothing));
  if (isLeaf) {
    setInt(treeRightChildren, at, 0);
    v128.store(
      leafRuns + (leafCount++ << 4),
      i32x4(node.start, node.end, node.passengerStart, node.passengerEnd),
    );
    return;
  }
  write(leftChild(node), split.smoothing);
  setInt(treeRightChildren, at, nodeCount);
  write(rightChild(node), split.smoothing);
}

/** Returns the number of nodes. */
export function flattenTree(): i32 {
  nodeCount = leafCount = categoryCount = 0;
  if (prunes) prune(rootNode());
  write(rootNode(), 0);
  return nodeCount;
}
