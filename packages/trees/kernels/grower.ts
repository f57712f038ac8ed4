// Decides which nodes to split and in what order. A tree grows in steps: each divides some nodes, and lists the
// children whose best split is wanted. Every partition runs the same grower on the same answers.
import { deriveSeed } from './choosing';
import { isDivisible, sizeOf, valueOf } from './criterion';
import { divideNode } from './divider';
import { hasFewRows } from './few-rows';
import {
  columnsPerNode,
  directions,
  leastRowsToSubtract,
  looksAhead,
  maxDepth,
  maxLeaves,
  nodesPerStep,
  numRows,
  openNodes,
  rowsPerSize,
  searches,
  width,
} from './fit';
import { gather, gathered, scatter } from './gathering';
import { copySums, intAt, subtractSums } from './lists';
import {
  Node,
  clearNodes,
  hasRoomForChildren,
  isFull,
  leftChild,
  leftSumsOf,
  newNode,
  releaseHistogram,
  rightChild,
  splitOf,
  sumsOf,
  takeHistogram,
} from './node';

/** A node whose best split is wanted. */
@unmanaged
export class Search {
  node: Node;
  /** If not 0, the histogram is not built: it is the one kept here, less that of the search before. */
  parent: usize;
  /** False for a node that is there only for its histogram. */
  canSplit: bool;
  /** Whether the histogram has all columns, as one that is kept or subtracted must, or only the node's own. */
  coversAll: bool;
}

export let searchCount: i32 = 0;
/** `openNodes` lists the nodes that have a split and are yet to make it. The last is next. */
let openCount = 0;
/** How many of those are outside the subtree whose rows are gathered. */
let outerCount = 0;
let splitsLeft = 0;

export function searchAt(index: i32): Search {
  return changetype<Search>(searches + (index << 4));
}

function openAt(index: i32): Node {
  return load<Node>(openNodes + (index << 2));
}

function canSplit(node: Node): bool {
  return node.depth < maxDepth && columnsPerNode > 0 && isDivisible(sumsOf(node));
}

function addSearch(node: Node, parent: usize, isSubtracted: bool): void {
  const search = searchAt(searchCount++);
  search.node = node;
  search.parent = parent;
  search.canSplit = canSplit(node);
  if (
    search.canSplit &&
    node.depth + 1 < maxDepth &&
    !hasFewRows(node) &&
    sizeOf(sumsOf(node)) >= leastRowsToSubtract / rowsPerSize
  )
    node.kept = parent ? parent : takeHistogram();
  search.coversAll = node.kept != 0 || isSubtracted || parent != 0;
}

/** Under a monotone constraint, all leaves on one side must stay below all leaves on the other. */
function addChildren(node: Node): void {
  const split = splitOf(node);
  const left = newNode(node.depth + 1, deriveSeed(node.seed, 0), node.lower, node.upper);
  const right = newNode(node.depth + 1, deriveSeed(node.seed, 1), node.lower, node.upper);
  node.children = changetype<usize>(left);
  copySums(sumsOf(left), leftSumsOf(split), width);
  subtractSums(sumsOf(right), sumsOf(node), sumsOf(left), width);
  const direction = directions ? intAt(directions, split.column) : 0;
  if (direction == 0) return;
  const middle =
    (valueOf(sumsOf(left), node.lower, node.upper, 0) + valueOf(sumsOf(right), node.lower, node.upper, 0)) /
    2;
  if (direction > 0) left.upper = right.lower = middle;
  else left.lower = right.upper = middle;
}

/** Only the smaller child's histogram is built, if the node's own has been kept. */
function expand(node: Node, searchesChildren: bool): void {
  if (!hasRoomForChildren()) return;
  addChildren(node);
  divideNode(node);
  let leftShare = splitOf(node).leftShare;
  if (isNaN(leftShare)) leftShare = sizeOf(sumsOf(leftChild(node))) / sizeOf(sumsOf(node));
  const smaller = leftShare <= 0.5 ? leftChild(node) : rightChild(node);
  const larger = leftShare <= 0.5 ? rightChild(node) : leftChild(node);
  const wantsLarger = searchesChildren && canSplit(larger);
  const parent = wantsLarger && !hasFewRows(larger) ? node.kept : 0;
  if (!parent) releaseHistogram(node.kept);
  if (parent || (searchesChildren && canSplit(smaller))) addSearch(smaller, 0, parent != 0);
  if (wantsLarger) addSearch(larger, parent, false);
}

/** Opens a node that has a split: on top, or under a limit on leaves, in the order of gain. */
function open(node: Node): void {
  if (splitOf(node).column < 0) return;
  let place = openCount++;
  for (; maxLeaves && place > 0 && !(splitOf(openAt(place - 1)).gain < splitOf(node).gain); place--)
    store<Node>(openNodes + (place << 2), openAt(place - 1));
  store<Node>(openNodes + (place << 2), node);
}

function closeSearches(): void {
  while (searchCount > 0) {
    const search = searchAt(--searchCount);
    const node = search.node;
    if (!node.kept) releaseHistogram(search.parent);
    else if (splitOf(node).column < 0) releaseHistogram(node.kept);
    if (!maxLeaves || node.depth == 0) open(node);
  }
}

/** Splits every node that can be, the deepest first, so that few are open at once. */
function growAll(): void {
  while (searchCount == 0 && openCount > 0 && !isFull) {
    if (openCount <= outerCount) scatter();
    if (!gathered && gather(openAt(openCount - 1))) outerCount = openCount - 1;
    const end = openCount;
    openCount = max(0, end - nodesPerStep);
    for (let i = openCount; i < end; i++) expand(openAt(i), true);
  }
}

/**
 * Makes the best open split until there are `maxLeaves`. To save round trips, a step may also expand the next
 * best few, and any whose turn never comes is undone: the tree is the same as from one split at a time.
 */
function growBest(): void {
  for (; splitsLeft > 0 && openCount > 0; splitsLeft--) {
    const best = openAt(openCount - 1);
    const ahead = best.children ? 0 : looksAhead ? min(nodesPerStep, (splitsLeft + 2) / 3) : 1;
    for (let i = max(0, openCount - ahead); i < openCount; i++)
      if (!openAt(i).children) expand(openAt(i), splitsLeft > 1);
    if (searchCount > 0 || isFull) return;
    openCount--;
    open(leftChild(best));
    open(rightChild(best));
  }
  while (openCount > 0) openAt(--openCount).children = 0;
}

/** Starts a tree on the first `grown` rows of `order`, and says whether it has a step to answer. */
export function beginTree(sums: usize, seed: u32, grown: i32): bool {
  clearNodes();
  searchCount = openCount = outerCount = 0;
  splitsLeft = maxLeaves - 1;
  const root = newNode(0, seed, -Infinity, Infinity);
  copySums(sumsOf(root), sums, width);
  root.start = 0;
  root.end = root.passengerStart = grown;
  root.passengerEnd = numRows;
  if (canSplit(root)) addSearch(root, 0, false);
  return searchCount > 0;
}

/** Takes the splits that the searched nodes now have, and says whether there is another step to answer. */
export function nextStep(): bool {
  closeSearches();
  if (maxLeaves) growBest();
  else growAll();
  if (isFull) searchCount = 0;
  if (searchCount == 0) scatter();
  return searchCount > 0;
}
