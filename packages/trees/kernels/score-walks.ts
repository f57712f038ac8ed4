// Scores a block of dense rows with trees of any depth and any kind of split. All the rows take a step together, so
// that their waits for memory overlap, and after every few steps those that have arrived are dropped.
//
// A node is 16 bytes: a threshold, the byte offset of its value in a row, and a link. The link is the address of the
// left child, which the right one follows, plus the flags below. A categorical split has, in place of the threshold,
// the address of a set of bits and their number, or of a list and minus 32 times its length. A leaf is its own
// child, with a threshold that nothing exceeds.
//
// A walk is three 32-bit numbers: the address of its node, that of its row, and that of the row's place in `leaves`.
import { isInList } from './category-lists';
import { addOutputs } from './leaf-outputs';

export { hasInfinite } from '../../compute/kernels/finite';

const MISSING_GOES_RIGHT: u32 = 1;
const IS_CATEGORICAL: u32 = 2;
const WALK_BYTES: usize = 12;
const STEPS_BETWEEN_DROPS = 3;
/** A double that is added to 1.5 × 2⁵² is rounded to a whole number, which is left in the low bits. */
const ROUNDER: f64 = 6755399441055744;

/** 1 if the value is in the node's set. It branches only for a list, and gives 0 for a node that has no set. */
function isListed(node: usize, value: f64, ifCategorical: u32): u32 {
  const bits = load<u32>(node, 4) & ifCategorical;
  if (i32(bits) < 0) return u32(inline.always(isInList(load<usize>(node), -bits >> 5, value)));
  const category = u32(reinterpret<u64>(value + ROUNDER));
  const isKnown = u32(f64(i32(category)) == value) & u32(category < bits);
  const word = load<u32>((load<u32>(node) + ((category >> 5) << 2)) & -isKnown);
  return (word >> category) & isKnown;
}

/** Moves each walk down one level. One that was at its leaf already gets 1 added to its node, if this `isLast`. */
function step(walk: usize, end: usize, hasSets: bool, isLast: bool): void {
  for (; walk < end; walk += WALK_BYTES) {
    const node = load<usize>(walk);
    const link = load<u32>(node, 12);
    const value = load<f64>(load<usize>(walk, 4) + load<usize>(node, 8));
    let right = u32(value > load<f64>(node)) | (u32(value != value) & link);
    if (hasSets) {
      const ifCategorical = -((link / IS_CATEGORICAL) & 1);
      const byCategory = inline.always(isListed(node, value, ifCategorical)) ^ (link & MISSING_GOES_RIGHT);
      right = (right & ~ifCategorical) | (byCategory & ifCategorical);
    }
    const next = (link & ~15) + (right << 4);
    store<usize>(walk, isLast ? next + usize(next == node) : next);
  }
}

/** Notes where each walk is, and returns the end of those that go on. */
function dropArrived(walks: usize, end: usize): usize {
  let kept = walks;
  for (let walk = walks; walk < end; walk += WALK_BYTES) {
    const node = load<usize>(walk);
    const places = load<u64>(walk, 4);
    store<usize>(usize(places >> 32), node & ~1);
    store<usize>(kept, node);
    store<u64>(kept, places, 4);
    kept += WALK_BYTES & ((node & 1) - 1);
  }
  return kept;
}

function descend(walks: usize, end: usize, depth: i32, hasSets: bool): void {
  while (end > walks) {
    for (let i = min(depth, STEPS_BETWEEN_DROPS); i > 1; i--) inline.always(step(walks, end, hasSets, false));
    inline.always(step(walks, end, hasSets, true));
    end = dropArrived(walks, end);
    if ((depth -= STEPS_BETWEEN_DROPS) <= 0) break;
  }
}

/** Writes the address of each row's leaf to `leaves`. */
export function findLeaves(
  root: usize,
  depth: i32,
  hasSets: bool,
  rows: usize,
  rowBytes: usize,
  count: i32,
  walks: usize,
  leaves: usize,
): void {
  const end = walks + count * WALK_BYTES;
  for (let walk = walks; walk < end; walk += WALK_BYTES, rows += rowBytes, leaves += 4) {
    store<usize>(walk, root);
    store<usize>(walk, rows, 4);
    store<usize>(walk, leaves, 8);
  }
  if (hasSets) inline.always(descend(walks, end, depth, true));
  else inline.always(descend(walks, end, depth, false));
}

/** Adds each leaf's `width` outputs to its row's scores, which are `scoreBytes` after those of the row before. */
export function addLeaves(
  leaves: usize,
  count: i32,
  nodes: usize,
  outputs: usize,
  width: usize,
  scores: usize,
  scoreBytes: usize,
): void {
  for (const end = leaves + (count << 2); leaves < end; leaves += 4, scores += scoreBytes) {
    const from = outputs + ((load<usize>(leaves) - nodes) >> 1) * width;
    inline.always(addOutputs(scores, from, width));
  }
}
