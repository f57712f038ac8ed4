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
  const high = highProduct(scaled, power);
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

/**
 * Up to 15 digit values in `lanes`, as a whole number. They fill `length` lanes, of which the one at
 * `markAt` is the decimal mark (-1 for none).
 */
export function joinDigits(lanes: v128, length: i32, markAt: i32): f64 {
  // Align the digits right and close the gap. A negative position selects zero.
  const fromEnd = i8x16(-16, -15, -14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1);
  const positions = i8x16.add(fromEnd, i8x16.splat(i8(length)));
  const isBeforeMark = i8x16.lt_s(positions, i8x16.splat(i8(markAt + 1)));
  const digits = i8x16.swizzle(lanes, i8x16.add(positions, isBeforeMark));
  const twos = i16x8.shr_u(i16x8.mul(digits, i16x8(2561, 2561, 2561, 2561, 2561, 2561, 2561, 2561)), 8);
  const fours = i32x4.dot_i16x8_s(twos, i16x8(100, 1, 100, 1, 100, 1, 100, 1));
  const packed = i16x8.narrow_i32x4_u(fours, fours);
  const eights = i32x4.dot_i16x8_s(packed, i16x8(10000, 1, 10000, 1, 10000, 1, 10000, 1));
  return f64(i64(i32x4.extract_lane(eights, 0)) * 100000000 + i64(i32x4.extract_lane(eights, 1)));
}
