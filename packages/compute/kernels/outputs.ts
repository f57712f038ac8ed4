// From the scores of `count` rows to a model's outputs, with the bits of the models' own loops. Every array holds
// doubles, row by row, and has room for an even number of rows. `work` is as long as the scores.
import { constant, exponentiate } from './exponential';

export { deferToHost, exponentiate } from './exponential';
export { areFinite } from './finite';

const ONE = memory.data<f64>([1.0]);
/** A score that leads by this much has the largest probability, however the softmax rounds. */
const SURE_LEAD = memory.data<f64>([1e-12]);

/** Writes two rows of two classes, from a vector for each class. */
function storeRows(target: usize, first: v128, second: v128): void {
  v128.store(target, v128.shuffle<f64>(first, second, 0, 2));
  v128.store(target, v128.shuffle<f64>(first, second, 1, 3), 16);
}

/** Each margin gives the raw scores `[−margin, margin]`, and class 1 if it is above `cutoff`. */
export function splitMargins(margins: usize, count: i32, cutoff: f64, raw: usize, classes: usize): void {
  const cutoffs = f64x2.splat(cutoff);
  for (let at: usize = 0, end: usize = count << 3; at < end; at += 16) {
    const margin = v128.load(margins + at);
    storeRows(raw + 2 * at, f64x2.neg(margin), margin);
    v128.store(classes + at, v128.and(f64x2.gt(margin, cutoffs), constant(ONE)));
  }
}

/** Writes class 1 for each margin above `high`, and 0 for each up to `low`. It returns false if any is between. */
export function chooseSides(margins: usize, count: i32, low: f64, high: f64, classes: usize): bool {
  const lows = f64x2.splat(low);
  const highs = f64x2.splat(high);
  if (count & 1) store<f64>(margins + (count << 3), low);
  let isClose = i64x2.splat(0);
  for (let at: usize = 0, end: usize = count << 3; at < end; at += 16) {
    const margin = v128.load(margins + at);
    const isAbove = f64x2.gt(margin, highs);
    isClose = v128.or(isClose, v128.xor(isAbove, f64x2.gt(margin, lows)));
    v128.store(classes + at, v128.and(isAbove, constant(ONE)));
  }
  return !v128.any_true(isClose);
}

/** Writes each row's class of the largest score. It returns false if any lead is too short to be sure of. */
export function chooseLeaders(scores: usize, count: i32, width: i32, classes: usize): bool {
  const rowBytes: usize = width << 3;
  let isClose = i64x2.splat(0);
  for (let row = 0; row < count; row += 2, scores += 2 * rowBytes) {
    const other = row + 1 < count ? scores + rowBytes : scores;
    let best = f64x2.splat(-Infinity), second = best, chosen = f64x2.splat(0), label = chosen; // prettier-ignore
    for (let at: usize = 0; at < rowBytes; at += 8, label = f64x2.add(label, constant(ONE))) {
      const score = v128.load64_lane(other + at, v128.load64_zero(scores + at), 1);
      chosen = v128.bitselect(label, chosen, f64x2.gt(score, best));
      second = f64x2.pmax(second, f64x2.pmin(best, score));
      best = f64x2.pmax(best, score);
    }
    isClose = v128.or(isClose, f64x2.lt(f64x2.sub(best, second), constant(SURE_LEAD)));
    v128.store(classes + (row << 3), chosen);
  }
  return !v128.any_true(isClose);
}

/** Each log odds gives two probabilities, and class 1 if the second is above `cutoff`. */
export function logistic(
  margins: usize,
  count: i32,
  cutoff: f64,
  work: usize,
  probabilities: usize,
  classes: usize,
): void {
  const end: usize = count << 3;
  for (let at: usize = 0; at < end; at += 16)
    v128.store(work + at, f64x2.neg(f64x2.abs(v128.load(margins + at))));
  exponentiate(work, count);
  const cutoffs = f64x2.splat(cutoff);
  for (let at: usize = 0; at < end; at += 16) {
    const odds = v128.load(work + at);
    const total = f64x2.add(constant(ONE), odds);
    const greater = f64x2.div(constant(ONE), total);
    const lesser = f64x2.div(odds, total);
    const favoursSecond = f64x2.gt(v128.load(margins + at), f64x2.splat(0));
    const second = v128.bitselect(greater, lesser, favoursSecond);
    storeRows(probabilities + 2 * at, v128.bitselect(lesser, greater, favoursSecond), second);
    v128.store(classes + at, v128.and(f64x2.gt(second, cutoffs), constant(ONE)));
  }
}

/** Copies two rows to `pair`, where they share each vector, and returns the largest score of each. */
function pairUp(scores: usize, rowBytes: usize, pair: usize): v128 {
  let largest = f64x2.splat(-Infinity);
  for (let at: usize = 0; at < rowBytes; at += 8) {
    const score = v128.load64_lane(scores + rowBytes + at, v128.load64_zero(scores + at), 1);
    largest = f64x2.pmax(largest, score);
    v128.store(pair + 2 * at, score);
  }
  return largest;
}

/** Writes each weight's share of its row, or even shares for a row with no weight, and the first class that has the largest. */
function shareOut(work: usize, count: i32, rowBytes: usize, probabilities: usize, classes: usize): void {
  const zero = f64x2.splat(0);
  for (let row = 0; row < count; row += 2, work += 2 * rowBytes, probabilities += 2 * rowBytes) {
    let sum = zero, best = zero, chosen = zero, label = zero; // prettier-ignore
    for (let at = work; at < work + 2 * rowBytes; at += 16) sum = f64x2.add(sum, v128.load(at));
    const hasWeight = f64x2.gt(sum, zero);
    if (!i64x2.all_true(hasWeight)) {
      for (let at = work; at < work + 2 * rowBytes; at += 16)
        v128.store(at, v128.bitselect(v128.load(at), constant(ONE), hasWeight));
      sum = v128.bitselect(sum, f64x2.splat(f64(rowBytes >> 3)), hasWeight);
    }
    for (let at: usize = 0; at < rowBytes; at += 8, label = f64x2.add(label, constant(ONE))) {
      const probability = f64x2.div(v128.load(work + 2 * at), sum);
      chosen = v128.bitselect(label, chosen, f64x2.gt(probability, best));
      best = f64x2.pmax(best, probability);
      v128.store64_lane(probabilities + at, probability, 0);
      v128.store64_lane(probabilities + rowBytes + at, probability, 1);
    }
    v128.store(classes + (row << 3), chosen);
  }
}

/** Each score's share of its row's total, and the first class that has the largest. */
export function shares(
  scores: usize,
  count: i32,
  width: i32,
  work: usize,
  probabilities: usize,
  classes: usize,
): void {
  const rowBytes: usize = width << 3;
  for (let at: usize = 0; at < rowBytes * count; at += 2 * rowBytes)
    inline.always(pairUp(scores + at, rowBytes, work + at));
  shareOut(work, count, rowBytes, probabilities, classes);
}

/** The softmax of each row, and the first class that has the largest. */
export function softmax(
  scores: usize,
  count: i32,
  width: i32,
  work: usize,
  probabilities: usize,
  classes: usize,
): void {
  const rowBytes: usize = width << 3;
  for (let row = 0, pair = work; row < count; row += 2, scores += 2 * rowBytes, pair += 2 * rowBytes) {
    const largest = inline.always(pairUp(scores, rowBytes, pair));
    for (let at = pair; at < pair + 2 * rowBytes; at += 16) v128.store(at, f64x2.sub(v128.load(at), largest));
  }
  exponentiate(work, ((count + 1) & ~1) * width);
  shareOut(work, count, rowBytes, probabilities, classes);
}
