// The best of the splits that have been offered for one node. `contestSums` has room for two sides' sums.
import { noiseOf, scoreOf, sizeOf, suffices, valueOf } from './criterion';
import { contestSums, minGain, minGainPerSize, width } from './fit';
import { copySums, subtractSums } from './lists';
import { Node, Split, leftSumsOf, listCategories, splitOf, sumsOf } from './node';

/** A later split must be better by this share, so that a tie goes to the earlier one despite rounding. */
const TIE: f64 = 1e-10;

/** The node's sums, and its own score. */
export let total: usize = 0;
export let ownScore: f64 = 0;
/** The leader. An offer that wins sets its gain and its sums, and the caller its route. */
export let best: Split = changetype<Split>(0);
let noise: f64 = 0;
let lower: f64 = 0;
let upper: f64 = 0;

export function openContest(node: Node): void {
  total = sumsOf(node);
  lower = node.lower;
  upper = node.upper;
  ownScore = scoreOf(total, lower, upper);
  noise = noiseOf(total, ownScore);
  best = splitOf(node);
  best.bar = max(noise, (minGain + minGainPerSize * sizeOf(total)) * (1 - TIE));
}

/** Leaves the node with the best split, if there is one. */
export function closeContest(): void {
  best.leftShare = NaN;
  if (best.column >= 0) listCategories(best, best.categories, best.categoryCount);
}

/** Passes over every offer that is clearly below `gain`. */
export function expectGain(gain: f64): void {
  best.bar = max(best.bar, gain * (1 - 1000 * TIE) - 100 * noise);
}

/** Sets the left side of the next offer to no rows, and returns the address of its sums. */
export function clearLeft(): usize {
  for (let at: usize = 0; at < usize(width << 3); at += 16) v128.store(contestSums + at, f64x2.splat(0));
  return contestSums;
}

/** Adds a cell to the left side, and says whether it held any rows. */
export function addToLeft(cell: usize): bool {
  let held = f64x2.splat(0);
  for (let at: usize = 0; at < usize(width << 3); at += 16) {
    v128.store(contestSums + at, f64x2.add(v128.load(contestSums + at), v128.load(cell + at)));
    held = v128.or(held, f64x2.abs(v128.load(cell + at)));
  }
  return v128.any_true(held);
}

/** Offers the left side, with its gain times `trust`, and says whether it is the best so far. */
export function offer(direction: f64, trust: f64): bool {
  const left = contestSums;
  const right = left + (width << 3);
  subtractSums(right, total, left, width);
  if (!suffices(left, 1) || !suffices(right, 1)) return false;
  const gain = trust * (scoreOf(left, lower, upper) + scoreOf(right, lower, upper) - ownScore);
  if (!(gain > best.bar)) return false;
  if (direction != 0 && direction * (valueOf(right, lower, upper, 0) - valueOf(left, lower, upper, 0)) < 0)
    return false;
  best.gain = gain;
  best.bar = gain * (1 + TIE) + noise;
  copySums(leftSumsOf(best), left, width);
  return true;
}

/** Whether the best split's left side is at least as large as its right. */
export function leftIsLarger(): bool {
  return 2 * sizeOf(leftSumsOf(best)) >= sizeOf(total);
}
