// Reads ISO dates in UTC as programs write them. NaN leaves any other text to the caller.

/** `0000-00-00 00:00`, and how far above that each byte may be. */
const LOWEST = memory.data<u8>([48, 48, 48, 48, 45, 48, 48, 45, 48, 48, 32, 48, 48, 58, 48, 48]);
const RANGES = memory.data<u8>([9, 9, 9, 9, 0, 9, 9, 0, 9, 9, 255, 9, 9, 0, 9, 9]);
/** Where the digits of the century, year, month, day, hour and minute are. */
const DIGITS = memory.data<i8>([0, 1, 2, 3, 5, 6, 8, 9, 11, 12, 14, 15, -1, -1, -1, -1]);
const DATE_BYTES: usize = 10;

function digitAt(at: usize): u32 {
  return u32(load<u8>(at)) - 48;
}

/** Days since 1970, for a day that exists. A year is counted from March, so that a leap day comes last. */
function daysOf(year: u32, month: u32, day: u32): i32 {
  const years = year + 400 - u32(month <= 2);
  const dayOfYear = (153 * (month > 2 ? month - 3 : month + 9) + 2) / 5 + day - 1;
  return i32(365 * years + years / 4 - years / 100 + years / 400 + dayOfYear) - 719468 - 146097;
}

/** The milliseconds of `:ss`, with any fraction and a Z or +00:00, from `at` to `end`. Otherwise -1. */
function secondsOf(at: usize, end: usize): i32 {
  if (end < at + 3 || load<u8>(at) != 58 || digitAt(at + 1) > 5 || digitAt(at + 2) > 9) return -1;
  let milliseconds = 10_000 * digitAt(at + 1) + 1000 * digitAt(at + 2);
  at += 3;
  if (at < end && load<u8>(at) == 46) {
    const first = ++at;
    for (let worth: u32 = 100; at < end && digitAt(at) <= 9; at++, worth /= 10)
      milliseconds += worth * digitAt(at);
    if (at == first || at > first + 9) return -1;
  }
  const isZ = end == at + 1 && load<u8>(at) == 90;
  const isNoOffset = end == at + 6 && load<u64>(at) << 16 == 0x30303a30302b0000;
  return at == end || isZ || isNoOffset ? i32(milliseconds) : -1;
}

export function timeOf(at: usize, bytes: usize): f64 {
  if (bytes < DATE_BYTES) return NaN;
  const above = i8x16.sub(v128.load(at), v128.load(LOWEST));
  const fitting = usize(ctz(~i8x16.bitmask(i8x16.le_u(above, v128.load(RANGES)))));
  const digits = i8x16.swizzle(above, v128.load(DIGITS));
  const fields = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(10 * 256 + 1)), 8);
  const year = 100 * u32(i16x8.extract_lane_u(fields, 0)) + u32(i16x8.extract_lane_u(fields, 1));
  const month = u32(i16x8.extract_lane_u(fields, 2));
  const day = u32(i16x8.extract_lane_u(fields, 3));
  if (fitting < DATE_BYTES || month - 1 > 11 || day - 1 > 30) return NaN;
  const days = inline.always(daysOf(year, month, day));
  if (day > 28 && month < 12 && days >= inline.always(daysOf(year, month + 1, 1))) return NaN;
  if (bytes == DATE_BYTES) return f64(days) * 86400000;
  const gap = load<u8>(at + DATE_BYTES);
  const hour = i32(i16x8.extract_lane_u(fields, 4));
  const minute = i32(i16x8.extract_lane_u(fields, 5));
  const milliseconds = inline.always(secondsOf(at + 16, at + bytes));
  if (fitting < 16 || (gap != 84 && gap != 32) || hour > 23 || minute > 59 || milliseconds < 0) return NaN;
  return f64(days) * 86400000 + f64(60_000 * (60 * hour + minute) + milliseconds);
}
