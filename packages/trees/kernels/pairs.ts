// `pairs` holds two doubles for each of `count` rows, and `result` has room for two.
import { pinned } from './lists';

/** Writes the sums of the pairs' sizes. */
export function sumSizes(pairs: usize, count: i32, result: usize): void {
  let sums = f64x2.splat(0);
  for (let i = 0; i < count; i++) sums = f64x2.add(sums, f64x2.abs(v128.load(pairs + (i << 4))));
  v128.store(result, sums);
}

/** Rounds each half of the pairs to a multiple of its unit, a power of two, and writes their sums. */
export function roundPairs(pairs: usize, count: i32, firstUnit: f64, secondUnit: f64, result: usize): void {
  // Doubles near 1.5 × 2⁵² units are one unit apart, so adding that much and taking it away rounds.
  const shift = f64x2.mul(f64x2(firstUnit, secondUnit), f64x2.splat(6755399441055744));
  let sums = f64x2.splat(0);
  for (let i = 0; i < count; i++) {
    const rounded = f64x2.sub(f64x2.add(v128.load(pairs + (i << 4)), shift), shift);
    v128.store(pairs + (i << 4), rounded);
    sums = f64x2.add(sums, rounded);
  }
  v128.store(result, sums);
}

/** In twos, for `line`. V8 loads a constant from memory faster than it builds one in a register. */
const TERMS = memory.data<f64>([
  6755399441055744,
  1.4426950408889634,
  1,
  1,
  1.0 / 2,
  1.0 / 6,
  1.0 / 24,
  1.0 / 120,
  1.0 / 720,
  1.0 / 5040,
  1.0 / 40320,
  1.0 / 362880,
  1.0 / 3628800,
  1.0 / 39916800,
]);
const LIMITS = memory.data<f64>([-700, 700]);
const LN2 = memory.data<f64>([0.6931471805599453]);

/** The constant of number `index` in `TERMS`, plus its slope times `x`. */
function line(x: v128, index: usize): v128 {
  const at = TERMS + (index << 4);
  return f64x2.add(v128.load64_splat(at), f64x2.mul(x, v128.load64_splat(at + 8)));
}

function combine(low: v128, power: v128, high: v128): v128 {
  return f64x2.add(low, f64x2.mul(power, high));
}

/** e^x = 2^k × e^r with |r| ≤ ln 2 / 2, where twelve terms of the series are within 1e-14. */
function exponential(exponent: v128): v128 {
  const x = f64x2.pmax(f64x2.pmin(exponent, v128.load64_splat(LIMITS + 8)), v128.load64_splat(LIMITS));
  const shifted = inline.always(line(x, 0));
  const k = f64x2.sub(shifted, v128.load64_splat(TERMS));
  const r = f64x2.sub(x, f64x2.mul(k, v128.load64_splat(LN2)));
  const r2 = f64x2.mul(r, r);
  const r4 = f64x2.mul(r2, r2);
  const low = combine(inline.always(line(r, 1)), r2, inline.always(line(r, 2)));
  const middle = combine(inline.always(line(r, 3)), r2, inline.always(line(r, 4)));
  const high = combine(inline.always(line(r, 5)), r2, inline.always(line(r, 6)));
  return i64x2.add(combine(low, r4, combine(middle, r4, high)), i64x2.shl(shifted, 52));
}

/** Writes the pairs of two rows, from a vector for each half. After an odd count, one pair too many is written. */
function storeTwoPairs(pairs: usize, first: v128, second: v128): void {
  v128.store(pairs, v128.shuffle<f64>(first, second, 0, 2));
  v128.store(pairs, v128.shuffle<f64>(first, second, 1, 3), 16);
}

/** Writes two rows' weights times (error, curvature) for a Newton step, and otherwise times (4 error, 1). */
function storeSteps(pairs: usize, weight: v128, error: v128, curvature: v128, isNewton: bool): void {
  const pull = f64x2.mul(weight, error);
  if (isNewton) inline.always(storeTwoPairs(pairs, pull, f64x2.mul(weight, curvature)));
  else inline.always(storeTwoPairs(pairs, f64x2.mul(pull, f64x2.splat(4)), weight));
}

/**
 * Reads a double per row at `scores`, `labels` (0 or 1) and `weights`. With p = 1 / (1 + e^(−2 score)), a row's
 * error is label − p, and its curvature p (1 − p).
 */
export function logisticPairs(
  pairs: usize,
  count: i32,
  scores: usize,
  labels: usize,
  weights: usize,
  isNewton: bool,
): void {
  const one = f64x2.splat(1);
  // Two short loops overlap more of their waits than one long one.
  for (let i = 0; i < count; i += 2) {
    const score = v128.load(scores + (i << 3));
    v128.store(pairs + (i << 4), inline.always(exponential(f64x2.neg(f64x2.add(score, score)))));
  }
  for (let i = 0; i < count; i += 2) {
    const weight = v128.load(weights + (i << 3));
    const odds = v128.load(pairs + (i << 4));
    const p = f64x2.div(one, f64x2.add(one, odds));
    const error = f64x2.sub(v128.load(labels + (i << 3)), p);
    inline.always(storeSteps(pairs + (i << 4), weight, error, f64x2.mul(p, f64x2.mul(p, odds)), isNewton));
  }
}

/**
 * Writes the log of the sum of e^score for each of `count` rows. Each of the `classes` has its scores `classBytes`
 * after the last one's. `sums` is scratch for as many doubles.
 */
export function logTotals(
  totals: usize,
  count: i32,
  scores: usize,
  classes: i32,
  classBytes: usize,
  sums: usize,
): void {
  const bytes = usize(count) << 3;
  const end = scores + classes * classBytes;
  memory.copy(totals, scores, bytes);
  for (let own = scores + classBytes; own < end; own += classBytes) {
    for (let at: usize = 0; at < bytes; at += 16)
      v128.store(totals + at, f64x2.pmax(v128.load(totals + at), v128.load(own + at)));
  }
  memory.fill(sums, 0, bytes);
  for (let own = scores; own < end; own += classBytes) {
    for (let at: usize = 0; at < bytes; at += 16) {
      const share = inline.always(exponential(f64x2.sub(v128.load(own + at), v128.load(totals + at))));
      v128.store(sums + at, f64x2.add(v128.load(sums + at), share));
    }
  }
  for (let at: usize = 0; at < bytes; at += 8)
    store<f64>(totals + at, load<f64>(totals + at) + Math.log(load<f64>(sums + at)));
}

/**
 * As `logisticPairs`, for the class `wanted` of several, whose probability is e^(score − total). Its scores are at
 * `scores`. One of the scores is redundant, and Friedman's factor makes up for all of them stepping at once.
 */
export function softmaxPairs(
  pairs: usize,
  count: i32,
  scores: usize,
  labels: usize,
  weights: usize,
  isNewton: bool,
  totals: usize,
  classes: i32,
  wanted: f64,
): void {
  const one = f64x2.splat(1);
  for (let i = 0; i < count; i += 2) {
    const own = v128.load(scores + (i << 3));
    v128.store(pairs + (i << 4), inline.always(exponential(f64x2.sub(own, v128.load(totals + (i << 3))))));
  }
  const redundancy = pinned(f64x2.splat(f64(classes) / f64(classes - 1)));
  for (let i = 0; i < count; i += 2) {
    const weight = v128.load(weights + (i << 3));
    const p = f64x2.pmin(v128.load(pairs + (i << 4)), one);
    const hit = v128.and(f64x2.eq(v128.load(labels + (i << 3)), f64x2.splat(wanted)), one);
    const curvature = f64x2.mul(f64x2.mul(redundancy, p), f64x2.sub(one, p));
    inline.always(storeSteps(pairs + (i << 4), weight, f64x2.sub(hit, p), curvature, isNewton));
  }
}

/**
 * Reads a double per row at `labels`, `weights` and, unless it is 0, `scores`. Writes the weight times
 * (scale × (label − score − origin), 1).
 */
export function residualPairs(
  pairs: usize,
  count: i32,
  scores: usize,
  labels: usize,
  weights: usize,
  origin: f64,
  scale: f64,
): void {
  const origins = pinned(f64x2.splat(origin));
  const scales = pinned(f64x2.splat(scale));
  for (let at: usize = 0, end: usize = count << 3; at < end; at += 16, pairs += 32) {
    const weight = v128.load(weights + at);
    let residual = v128.load(labels + at);
    if (scores) residual = f64x2.sub(residual, v128.load(scores + at));
    const first = f64x2.mul(f64x2.mul(weight, scales), f64x2.sub(residual, origins));
    inline.always(storeTwoPairs(pairs, first, weight));
  }
}

/**
 * Classes 2s and 2s + 1 share the slot s of a cell. Writes each row's weight to its class's half of its pair and,
 * if there are `slots`, the byte offset of that slot.
 */
export function classPairs(pairs: usize, count: i32, labels: usize, weights: usize, slots: usize): void {
  for (let i = 0; i < count; i++) {
    const label = i32(load<f64>(labels + (i << 3)));
    const weight = load<u64>(weights + (i << 3));
    const isOdd = u64(0) - u64(label & 1);
    store<u64>(pairs + (i << 4), weight & ~isOdd);
    store<u64>(pairs + (i << 4), weight & isOdd, 8);
    if (slots) store<i32>(slots + (i << 2), (label >> 1) << 4);
  }
}

/** Adds each pair to the doubles at `sums`, at the byte offset that `slots` has for it. */
export function sumSlots(pairs: usize, count: i32, slots: usize, sums: usize): void {
  for (let i = 0; i < count; i++) {
    const at = sums + load<usize>(slots + (i << 2));
    v128.store(at, f64x2.add(v128.load(at), v128.load(pairs + (i << 4))));
  }
}
