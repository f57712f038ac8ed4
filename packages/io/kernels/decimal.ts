// Decimal text to the nearest double.
//
// powers: f64[23]   10^0 to 10^22, the powers that a double holds exactly
//         u64[201]  then the leading 64 bits of 10^-100 to 10^100

const EXACT_POWERS: i32 = 23;
const WIDEST_EXPONENT: i32 = 100;
const MOST_DIGITS: i32 = 19;
const LARGEST_EXACT: u64 = 9007199254740991;

function highProduct(a: u64, b: u64): u64 {
  const aLow = a & 0xffffffff;
  const bLow = b & 0xffffffff;
  const middle = (a >> 32) * bLow + ((aLow * bLow) >> 32);
  const other = aLow * (b >> 32) + (middle & 0xffffffff);
  return (a >> 32) * (b >> 32) + (middle >> 32) + (other >> 32);
}

/** digits * 10^exponent by Eisel and Lemire's method, or NaN where 64 bits cannot settle the rounding. */
function roundWide(digits: u64, exponent: i32, powers: usize): f64 {
  const zeros = clz(digits);
  const scaled = digits << zeros;
  const power = load<u64>(powers + ((EXACT_POWERS + WIDEST_EXPONENT + exponent) << 3));
  const high = inline.always(highProduct(scaled, power));
  const low = scaled * power;
  if ((high & 0x1ff) == 0x1ff && low + scaled < scaled) return NaN;
  const top = high >> 63;
  const mantissa = high >> (top + 9);
  if (low == 0 && (high & 0x1ff) == 0 && (mantissa & 3) == 1) return NaN;
  // 217706 / 2^16 is log2(10). The mantissa's leading bit, and any carry from rounding, add to the exponent.
  const biased = u64(((217706 * exponent) >> 16) + 1085) + top - zeros;
  return reinterpret<f64>((biased << 52) + ((mantissa + 1) >> 1));
}

/**
 * The number that fills `start` to `end`. NaN leaves the cell to the caller: it is not a plain number, is
 * hard to round, or may be an id (007, or a whole number past 2^53).
 */
export function parseDecimal(start: usize, end: usize, mark: i32, powers: usize): f64 {
  let at = start;
  const isNegative = load<u8>(at) == 45;
  if (isNegative) at++;
  const first = at;
  let digits: u64 = 0;
  let significant = 0;
  let markAt: usize = 0;
  for (; at < end; at++) {
    const byte = i32(load<u8>(at));
    if (u32(byte - 48) <= 9) {
      digits = digits * 10 + u64(byte - 48);
      significant += i32(digits != 0);
      if (significant > MOST_DIGITS) return NaN;
    } else if (byte == mark && markAt == 0) markAt = at;
    else break;
  }
  if (at - first == usize(markAt != 0)) return NaN;
  let exponent = markAt == 0 ? 0 : i32(markAt + 1 - at);
  if (at < end) {
    if ((load<u8>(at++) | 32) != 101) return NaN;
    const sign = load<u8>(at);
    if (sign == 45 || sign == 43) at++;
    if (at >= end || end - at > 3) return NaN;
    let written = 0;
    for (; at < end; at++) {
      const digit = i32(load<u8>(at)) - 48;
      if (u32(digit) > 9) return NaN;
      written = written * 10 + digit;
    }
    exponent += sign == 45 ? -written : written;
  } else if (markAt == 0 && (digits > LARGEST_EXACT || (load<u8>(first) == 48 && end - first > 1))) {
    return NaN;
  }
  let value: f64 = 0;
  if (digits <= LARGEST_EXACT && abs(exponent) < EXACT_POWERS) {
    const power = load<f64>(powers + (abs(exponent) << 3));
    value = exponent < 0 ? f64(digits) / power : f64(digits) * power;
  } else if (digits != 0) {
    value = abs(exponent) > WIDEST_EXPONENT ? NaN : roundWide(digits, exponent, powers);
  }
  return isNegative ? -value : value;
}

/** Vectors that the short path loads: the engine would build a literal again for every cell. */
const VECTORS = memory.data(16 * (3 + 16 * 16), 16);

/**
 * Fills in VECTORS: the weights that join digits in twos, fours and eights, and then, for each size and place
 * of the mark, the shuffle that aligns the digits right and closes the gap. A negative lane selects zero.
 */
export function prepareVectors(): void {
  v128.store(VECTORS, i16x8.splat(10 * 256 + 1));
  v128.store(VECTORS, i32x4.splat(65536 + 100), 16);
  v128.store(VECTORS, i32x4.splat(65536 + 10000), 32);
  for (let entry = 0; entry < 16 * 16 * 16; entry++) {
    const size = entry >> 8;
    const markAt = (entry >> 4) & 15;
    const position = (entry & 15) + size - 16;
    store<i8>(VECTORS + entry, position - i32(markAt < size && position <= markAt), 48);
  }
}

/** Sixteen digit values as two numbers of eight digits, in the first two 32-bit lanes. */
function joinEights(digits: v128): v128 {
  const twos = i16x8.shr_u(i16x8.mul(digits, v128.load(VECTORS)), 8);
  const fours = i32x4.dot_i16x8_s(twos, v128.load(VECTORS + 16));
  return i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(fours, fours), v128.load(VECTORS + 32));
}

function aligned(lanes: v128, size: i32, markAt: i32): v128 {
  return i8x16.swizzle(lanes, v128.load(VECTORS + (size << 8) + (markAt << 4), 48));
}

/** The digit values in the first `size` lanes, under 16, as a whole number. `markAt` is `size` if there is no mark. */
export function joinDigits(lanes: v128, size: i32, markAt: i32): f64 {
  const digits = inline.always(aligned(lanes, size, markAt));
  const halves = f64x2.convert_low_i32x4_s(inline.always(joinEights(digits)));
  return f64x2.extract_lane(halves, 0) * 1e8 + f64x2.extract_lane(halves, 1);
}

/**
 * A fraction of 16 to 23 bytes, as programs write a double with all its digits. `front` has the digit values of all
 * but its last eight bytes, which start `back` and follow the mark. NaN leaves it to {@link parseDecimal}.
 */
export function joinLongFraction(front: v128, back: v128, size: i32, markAt: i32, powers: usize): f64 {
  const leading = inline.always(joinEights(inline.always(aligned(front, size - 8, markAt))));
  const high = u64(i32x4.extract_lane(leading, 0)) * 100_000_000 + u64(i32x4.extract_lane(leading, 1));
  const digits = high * 100_000_000 + u64(i32x4.extract_lane(inline.always(joinEights(back)), 0));
  if (high >= 100_000_000_000 || digits == 0) return NaN;
  return inline.always(roundWide(digits, markAt + 1 - size, powers));
}
