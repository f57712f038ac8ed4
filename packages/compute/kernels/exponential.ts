// exp(x) by the steps of Sun's fdlibm, which V8 follows, so that a kernel can give the bits of `Math.exp`.
// Constants are loaded from memory, which V8 does faster than it builds them in a register.
import { exp as hostExp } from './env';

const SERIES = memory.data<f64>([
  1.66666666666666019037e-1, -2.77777777770155933842e-3, 6.61375632143793436117e-5, -1.6533902205465251539e-6,
  4.13813679705723846039e-8,
]);
/** ln 2 in two parts, the first short enough that its product with an exponent is exact. */
const LN2 = memory.data<f64>([6.9314718036912381649e-1, 1.90821492927058770002e-10]);
const LOG2E = memory.data<f64>([1.442695040888963387]);
const HALF = memory.data<f64>([0.5]);
const ONE = memory.data<f64>([1.0]);
const TWO = memory.data<f64>([2.0]);
/** Adding 1.5 · 2⁵² leaves a whole number in a double's low bits. */
const ROUNDER = memory.data<f64>([6755399441055744.0]);
/** Just above ln 2 / 2. A smaller argument is not reduced. */
const LEAST_REDUCED = memory.data<u64>([0x3fd62e4300000000]);
/** Below 2⁻²⁸, exp(x) is 1 + x. */
const LEAST_CURVED = memory.data<u64>([0x3e30000000000000]);
/** Within this limit every number on the way is normal. The host takes over beyond it. */
const LIMIT = memory.data<f64>([708.0]);
/** Below this, the result is 0. */
const UNDERFLOW = memory.data<f64>([-746.0]);

export function constant(address: usize): v128 {
  return v128.load64_splat(address);
}

/** For a host whose `Math.exp` rounds otherwise: leaves every argument to it. */
export function deferToHost(): void {
  store<f64>(LIMIT, 0);
}

function series(square: v128): v128 {
  let sum = f64x2.add(constant(SERIES + 24), f64x2.mul(square, constant(SERIES + 32)));
  sum = f64x2.add(constant(SERIES + 16), f64x2.mul(square, sum));
  sum = f64x2.add(constant(SERIES + 8), f64x2.mul(square, sum));
  return f64x2.mul(square, f64x2.add(constant(SERIES), f64x2.mul(square, sum)));
}

/** exp(x) = 2ᵏ exp(r), where x = k ln 2 + r. */
function withinLimit(x: v128): v128 {
  const size = f64x2.abs(x);
  const half = v128.or(constant(HALF), v128.xor(x, size));
  const nearest = f64x2.trunc(f64x2.add(f64x2.mul(x, constant(LOG2E)), half));
  const k = v128.and(nearest, f64x2.ge(size, constant(LEAST_REDUCED)));
  const high = f64x2.sub(x, f64x2.mul(k, constant(LN2)));
  const low = f64x2.mul(k, constant(LN2 + 8));
  const r = f64x2.sub(high, low);
  const c = f64x2.sub(r, inline.always(series(f64x2.mul(r, r))));
  const curve = v128.and(
    f64x2.div(f64x2.mul(r, c), f64x2.sub(constant(TWO), c)),
    f64x2.ge(size, constant(LEAST_CURVED)),
  );
  const reduced = f64x2.sub(constant(ONE), f64x2.sub(f64x2.sub(low, curve), high));
  return i64x2.add(reduced, i64x2.shl(f64x2.add(k, constant(ROUNDER)), 52));
}

/** Replaces `count` doubles by their exponentials, and one more if `count` is odd. */
export function exponentiate(values: usize, count: i32): void {
  for (const end = values + (count << 3); values < end; values += 16) {
    const x = v128.load(values);
    const isZero = f64x2.lt(x, constant(UNDERFLOW));
    // V8 treats exp(1) apart.
    const isUsual = v128.and(f64x2.lt(f64x2.abs(x), constant(LIMIT)), f64x2.ne(x, constant(ONE)));
    if (i64x2.all_true(v128.or(isUsual, isZero))) {
      v128.store(values, v128.and(inline.always(withinLimit(x)), isUsual));
    } else {
      store<f64>(values, hostExp(load<f64>(values)));
      store<f64>(values, hostExp(load<f64>(values, 8)), 8);
    }
  }
}
