// A growing tree's nodes, the categories that its splits list, and the histograms that are kept for it.
import {
  cellStarts,
  freeHistograms,
  keptHistograms,
  listed,
  mostKept,
  mostListed,
  mostNodes,
  nodes,
  numColumns,
  width,
} from './fit';
import { intAt, setInt } from './lists';

/** Which rows go left. The `width` sums of those rows follow it in memory. */
@unmanaged
export class Split {
  gain: f64;
  /** The gain that a later column must exceed to replace this split. */
  bar: f64;
  /** A further L2 penalty on the values of both sides, should they be leaves. */
  smoothing: f64;
  /** A guess at the share of the rows that go left, where the sizes do not tell; otherwise NaN. */
  leftShare: f64;
  /** -1 if there is no split. */
  column: i32;
  /** For a continuous column: the last bin that goes left. */
  bin: i32;
  /** The 32-bit bins that go the opposite way to a missing value. A continuous split has none. */
  categories: usize;
  categoryCount: i32;
  missingGoesLeft: bool;
}

/** As SPLIT_BYTES and NODE_BYTES in src/growing/capacity.ts. */
export const SPLIT_BYTES: usize = 56;
const NODE_BYTES: usize = 48;

/** A node's `width` sums follow it in memory, and then its best split. */
@unmanaged
export class Node {
  /** Monotone constraints keep the values of the node's leaves within these. */
  lower: f64;
  upper: f64;
  depth: i32;
  /** Follows from the path to the node, so that the order of growing changes nothing. */
  seed: u32;
  /** The address of the left child, which the right one follows; 0 for a leaf. */
  children: usize;
  /** The address of its histogram, if that is kept for its children. */
  kept: usize;
  /** Its two runs of `order`: the rows that the tree is grown on, and the passengers. */
  start: i32;
  end: i32;
  passengerStart: i32;
  passengerEnd: i32;
}

let nodeCount = 0;
let listedCount = 0;
let freeCount = 0;
/** Set when the tree has outgrown its room, and is then of no use. */
export let isFull: bool = false;

export function sumsOf(node: Node): usize {
  return changetype<usize>(node) + NODE_BYTES;
}

export function splitOf(node: Node): Split {
  return changetype<Split>(sumsOf(node) + (width << 3));
}

export function leftSumsOf(split: Split): usize {
  return changetype<usize>(split) + SPLIT_BYTES;
}

function nodeBytes(): usize {
  return NODE_BYTES + SPLIT_BYTES + (width << 4);
}

export function rootNode(): Node {
  return changetype<Node>(nodes);
}

export function leftChild(node: Node): Node {
  return changetype<Node>(node.children);
}

export function rightChild(node: Node): Node {
  return changetype<Node>(node.children + nodeBytes());
}

export function clearNodes(): void {
  nodeCount = listedCount = 0;
  isFull = false;
  const histogramBytes = intAt(cellStarts, numColumns) * (width << 3);
  for (freeCount = 0; freeCount < mostKept; freeCount++)
    setInt(freeHistograms, freeCount, i32(keptHistograms) + (mostKept - 1 - freeCount) * histogramBytes);
}

export function hasRoomForChildren(): bool {
  if (nodeCount + 2 > mostNodes) isFull = true;
  return !isFull;
}

export function newNode(depth: i32, seed: u32, lower: f64, upper: f64): Node {
  const node = changetype<Node>(nodes + nodeBytes() * nodeCount++);
  node.depth = depth;
  node.seed = seed;
  node.lower = lower;
  node.upper = upper;
  node.children = node.kept = 0;
  splitOf(node).column = -1;
  return node;
}

/** Gives a split its own copy of `count` categories. */
export function listCategories(split: Split, categories: usize, count: i32): void {
  if (listedCount + count > mostListed) isFull = true;
  split.categories = listed + (listedCount << 2);
  split.categoryCount = isFull ? 0 : count;
  for (let i = 0; i < split.categoryCount; i++) setInt(listed, listedCount++, intAt(categories, i));
}

/** Room for a histogram, or 0 if there is none left. */
export function takeHistogram(): usize {
  return freeCount > 0 ? usize(intAt(freeHistograms, --freeCount)) : 0;
}

export function releaseHistogram(kept: usize): void {
  if (kept) setInt(freeHistograms, freeCount++, i32(kept));
}
