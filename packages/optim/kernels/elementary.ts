// Each function replaces `count` doubles at `values`, and one more if `count` is odd, to within a few units in
// the last place. Constants are loaded from memory, which V8 does faster than it builds them in a register.

/** 1/2!, 1/3! … 1/13!. The next term of exp(r) is below 1e-17 for |r| ≤ ln 2 / 2. */
const EXP_TERMS = memory.data<f64>([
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
  1.0 / 479001600,
  1.0 / 6227020800,
]);
/** 2/3, 2/5 … 2/21, from log((1 + s) / (1 − s)) = 2s + 2s³/3 + … for |s| ≤ 0.172. */
const LOG_TERMS = memory.data<f64>([
  2.0 / 3,
  2.0 / 5,
  2.0 / 7,
  2.0 / 9,
  2.0 / 11,
  2.0 / 13,
  2.0 / 15,
  2.0 / 17,
  2.0 / 19,
  2.0 / 21,
]);
/** ln 2 in two parts, the first short enough that its product with an exponent is exact. */
const LN2 = memory.data<f64>([6.9314718036912381649e-1, 1.90821492927058770002e-10]);
const LOG2E = memory.data<f64>([1.4426950408889634]);
/** Adding 1.5 · 2⁵² rounds a double to a whole number, which is left in its low bits. */
const ROUNDER = memory.data<f64>([6755399441055744.0]);
const ONE = memory.data<f64>([1.0]);
const ROOT_HALF = memory.data<f64>([0.7071067811865476]);
/** Within these limits every number on the way is normal. Beyond them the scalar functions take over. */
const EXP_LIMIT = memory.data<f64>([708.0]);
const LOG_LIMITS = memory.data<f64>([1e-300, 1e300]);

function constant(address: usize): v128 {
  return v128.load64_splat(address);
}

/** `terms[0] + terms[1] x`. */
function line(terms: usize, x: v128): v128 {
  return f64x2.add(constant(terms), f64x2.mul(constant(terms + 8), x));
}

/** The cubic with four `terms`, by Estrin's scheme, whose halves do not wait for each other. */
function cubic(terms: usize, x: v128, square: v128): v128 {
  return f64x2.add(inline.always(line(terms, x)), f64x2.mul(inline.always(line(terms + 16, x)), square));
}

/** exp(r) − 1, where x = k ln 2 + r, and `rounded` is k plus ROUNDER. */
function reducedGrowth(x: v128, rounded: v128): v128 {
  const k = f64x2.sub(rounded, constant(ROUNDER));
  const r = f64x2.sub(f64x2.sub(x, f64x2.mul(k, constant(LN2))), f64x2.mul(k, constant(LN2 + 8)));
  const r2 = f64x2.mul(r, r);
  const r4 = f64x2.mul(r2, r2);
  let tail = inline.always(cubic(EXP_TERMS + 64, r, r2));
  tail = f64x2.add(f64x2.mul(tail, r4), inline.always(cubic(EXP_TERMS + 32, r, r2)));
  tail = f64x2.add(f64x2.mul(tail, r4), inline.always(cubic(EXP_TERMS, r, r2)));
  return f64x2.add(r, f64x2.mul(r2, tail));
}

function roundedExponent(x: v128): v128 {
  return f64x2.add(f64x2.mul(x, constant(LOG2E)), constant(ROUNDER));
}

/** exp(x) = 2ᵏ exp(r). */
function expPair(x: v128): v128 {
  const rounded = inline.always(roundedExponent(x));
  const growth = inline.always(reducedGrowth(x, rounded));
  return i64x2.add(f64x2.add(constant(ONE), growth), i64x2.shl(rounded, 52));
}

/** exp(x) − 1 = 2ᵏ (exp(r) − 1) + (2ᵏ − 1). */
function expm1Pair(x: v128): v128 {
  const rounded = inline.always(roundedExponent(x));
  const power = i64x2.add(constant(ONE), i64x2.shl(rounded, 52));
  const growth = inline.always(reducedGrowth(x, rounded));
  return f64x2.add(f64x2.mul(power, growth), f64x2.sub(power, constant(ONE)));
}

/** log(x) = k ln 2 + log(1 + f), where 1 + f lies between √½ and √2. */
function logPair(x: v128): v128 {
  const exponent = i64x2.shr_s(i64x2.sub(x, constant(ROOT_HALF)), 52);
  const k = f64x2.sub(i64x2.add(exponent, constant(ROUNDER)), constant(ROUNDER));
  const mantissa = i64x2.sub(x, i64x2.shl(exponent, 52));
  const f = f64x2.sub(mantissa, constant(ONE));
  const s = f64x2.div(f, f64x2.add(mantissa, constant(ONE)));
  const z = f64x2.mul(s, s);
  const z2 = f64x2.mul(z, z);
  const z4 = f64x2.mul(z2, z2);
  let tail = inline.always(line(LOG_TERMS + 64, z));
  tail = f64x2.add(f64x2.mul(tail, z4), inline.always(cubic(LOG_TERMS + 32, z, z2)));
  tail = f64x2.add(f64x2.mul(tail, z4), inline.always(cubic(LOG_TERMS, z, z2)));
  // 2s = f − s f, so the leading term carries no error from the division.
  const small = f64x2.sub(f64x2.mul(k, constant(LN2 + 8)), f64x2.mul(s, f64x2.sub(f, f64x2.mul(z, tail))));
  return f64x2.add(f64x2.mul(k, constant(LN2)), f64x2.add(f, small));
}

function suitsLog(x: v128): bool {
  return i64x2.all_true(v128.and(f64x2.gt(x, constant(LOG_LIMITS)), f64x2.lt(x, constant(LOG_LIMITS + 8))));
}

export function exp(values: usize, count: i32): void {
  for (const end = values + (count << 3); values < end; values += 16) {
    const x = v128.load(values);
    if (i64x2.all_true(f64x2.lt(f64x2.abs(x), constant(EXP_LIMIT)))) {
      v128.store(values, inline.always(expPair(x)));
    } else {
      store<f64>(values, Math.exp(load<f64>(values)));
      store<f64>(values, Math.exp(load<f64>(values, 8)), 8);
    }
  }
}

export function expm1(values: usize, count: i32): void {
  for (const end = values + (count << 3); values < end; values += 16) {
    const x = v128.load(values);
    if (i64x2.all_true(f64x2.lt(f64x2.abs(x), constant(EXP_LIMIT)))) {
      v128.store(values, inline.always(expm1Pair(x)));
    } else {
      store<f64>(values, Math.expm1(load<f64>(values)));
      store<f64>(values, Math.expm1(load<f64>(values, 8)), 8);
    }
  }
}

export function log(values: usize, count: i32): void {
  for (const end = values + (count << 3); values < end; values += 16) {
    const x = v128.load(values);
    if (inline.always(suitsLog(x))) {
      v128.store(values, inline.always(logPair(x)));
    } else {
      store<f64>(values, Math.log(load<f64>(values)));
      store<f64>(values, Math.log(load<f64>(values, 8)), 8);
    }
  }
}

export function log1p(values: usize, count: i32): void {
  for (const end = values + (count << 3); values < end; values += 16) {
    const x = v128.load(values);
    const sum = f64x2.add(x, constant(ONE));
    if (inline.always(suitsLog(sum))) {
      const lost = f64x2.sub(x, f64x2.sub(sum, constant(ONE)));
      v128.store(values, f64x2.add(inline.always(logPair(sum)), f64x2.div(lost, sum)));
    } else {
      store<f64>(values, Math.log1p(load<f64>(values)));
      store<f64>(values, Math.log1p(load<f64>(values, 8)), 8);
    }
  }
}
