// Scores a block of rows with shallow trees. category-columns.ts turns their categorical splits into thresholds.
//
// A *column* holds a signed byte for each row: one feature's bin among at most 254 thresholds, less 128. The top of
// a tree is tested for all rows, sixteen at a time, which leaves each row at an *exit*. From there it walks down.
//
// A split of the top is 8 bytes: the address of its column, the last bin that goes left, and the numbers of the
// leftmost exits under it and under its right child. The splits are in preorder.
//
// A node is two 32-bit numbers: the address of its column, and its link, which is such that adding a row's byte
// carries into bit 8 if the row goes right. Above that is an eighth of the address of its left child, which the
// right one follows. A leaf is its own child, and never carries.
import { addOutputs } from './leaf-outputs';

export { hasInfinite } from '../../compute/kernels/finite';
export { findBins, prepareLookup } from './bins';
export { findCodes, spreadGroups } from './category-columns';
export { binEntries, binZeros } from './sparse-bins';

/** So many rows keep their exits in registers. */
const GROUP_ROWS = 128;

/** Makes two columns of `count` bins, of which 255 is missing: it goes right in one, and left in the other. */
export function spreadBins(rightColumn: usize, leftColumn: usize, count: i32): void {
  const missing = i8x16.splat(-1);
  const offset = i8x16.splat(-128);
  for (let row = 0; row < count; row += 16) {
    const bins = v128.load(rightColumn + row);
    v128.store(rightColumn + row, v128.xor(bins, offset));
    v128.store(leftColumn + row, v128.xor(v128.andnot(bins, i8x16.eq(bins, missing)), offset));
  }
}

/** A row is at a split just when its exit so far is the leftmost under it. */
function moved(exits: v128, bins: v128, lastLeft: v128, here: v128, right: v128): v128 {
  return i8x16.max_u(exits, v128.and(v128.and(i8x16.gt_s(bins, lastLeft), right), i8x16.eq(exits, here)));
}

function findExits(split: usize, end: usize, row: usize, exits: usize): void {
  let a = i8x16.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let e = a;
  let f = a;
  let g = a;
  let h = a;
  for (; split < end; split += 8) {
    const bins = load<usize>(split) + row;
    const lastLeft = v128.load8_splat(split, 4);
    const here = v128.load8_splat(split, 5);
    const right = v128.load8_splat(split, 6);
    a = inline.always(moved(a, v128.load(bins), lastLeft, here, right));
    b = inline.always(moved(b, v128.load(bins, 16), lastLeft, here, right));
    c = inline.always(moved(c, v128.load(bins, 32), lastLeft, here, right));
    d = inline.always(moved(d, v128.load(bins, 48), lastLeft, here, right));
    e = inline.always(moved(e, v128.load(bins, 64), lastLeft, here, right));
    f = inline.always(moved(f, v128.load(bins, 80), lastLeft, here, right));
    g = inline.always(moved(g, v128.load(bins, 96), lastLeft, here, right));
    h = inline.always(moved(h, v128.load(bins, 112), lastLeft, here, right));
  }
  v128.store(exits, a);
  v128.store(exits, b, 16);
  v128.store(exits, c, 32);
  v128.store(exits, d, 48);
  v128.store(exits, e, 64);
  v128.store(exits, f, 80);
  v128.store(exits, g, 96);
  v128.store(exits, h, 112);
}

function step(node: usize, bin: i32): usize {
  return ((load<usize>(node, 4) + bin) >> 5) & ~7;
}

/** Adds a leaf's outputs, which lie at `outputs` plus `width` times its address, to a row's scores. */
function addLeaf(width: usize, scores: usize, leaf: usize, outputs: usize): void {
  inline.always(addOutputs(scores, outputs + leaf * width, width));
}

function walk(
  width: usize,
  count: usize,
  exits: usize,
  exitNodes: usize,
  steps: i32,
  outputs: usize,
  scores: usize,
  rowBytes: usize,
): void {
  for (let row: usize = 0; row < count; row += 4) {
    const four = load<u32>(exits + row);
    let a = load<usize>(exitNodes + ((four << 2) & 1020));
    let b = load<usize>(exitNodes + ((four >> 6) & 1020));
    let c = load<usize>(exitNodes + ((four >> 14) & 1020));
    let d = load<usize>(exitNodes + ((four >> 22) & 1020));
    for (let left = steps; left > 0; left--) {
      a = inline.always(step(a, load<i8>(load<usize>(a) + row)));
      b = inline.always(step(b, load<i8>(load<usize>(b) + row, 1)));
      c = inline.always(step(c, load<i8>(load<usize>(c) + row, 2)));
      d = inline.always(step(d, load<i8>(load<usize>(d) + row, 3)));
    }
    inline.always(addLeaf(width, scores, a, outputs));
    inline.always(addLeaf(width, (scores += rowBytes), b, outputs));
    inline.always(addLeaf(width, (scores += rowBytes), c, outputs));
    inline.always(addLeaf(width, (scores += rowBytes), d, outputs));
    scores += rowBytes;
  }
}

/**
 * Adds a tree to the scores of `count` rows, and of some more up to a multiple of 128. `tree` has five 32-bit
 * numbers: where its top's splits start and end, the address of a list of its exits' nodes, the most steps from an
 * exit to a leaf, and the address of the first row's first score. `exits` has room for a byte a row.
 */
export function addTree(
  tree: usize,
  count: usize,
  exits: usize,
  nodes: usize,
  outputs: usize,
  width: usize,
  rowBytes: usize,
): void {
  for (let row: usize = 0; row < count; row += GROUP_ROWS)
    findExits(load<usize>(tree), load<usize>(tree, 4), row, exits + row);
  const exitNodes = load<usize>(tree, 8);
  const steps = load<i32>(tree, 12);
  const scores = load<usize>(tree, 16);
  outputs -= nodes * width;
  if (width == 1) inline.always(walk(1, count, exits, exitNodes, steps, outputs, scores, rowBytes));
  else if (width == 2) inline.always(walk(2, count, exits, exitNodes, steps, outputs, scores, rowBytes));
  else walk(width, count, exits, exitNodes, steps, outputs, scores, rowBytes);
}
