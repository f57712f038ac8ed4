// A parcel takes one part of a step's histograms to the partition that searches it. It starts with four doubles.
// If those are 0, the slices follow as they are. Otherwise they are the units of each four sums in turn, and the
// sums follow as 32-bit multiples of them, in half the room.
import { codes, cuts, extras, firstUnit, isPacked, parcel, secondUnit, weightUnit } from './fit';
import { addSums, intAt, storeSums } from './lists';

/** As PARCEL_HEADER in src/growing/capacity.ts. */
const HEADER_BYTES: usize = 32;
/** A double near 1.5 × 2⁵² units has the number of units beyond that in its low bits. */
const SHIFT = memory.data<f64>([6755399441055744]);

/** Returns false if some sum is too many units. An odd number of pairs is followed by one of zeros. */
function narrow(to: usize, from: usize, end: usize, units: v128, nextUnits: v128): bool {
  const shift = v128.load64_splat(SHIFT);
  const shifts = f64x2.mul(shift, units);
  const nextShifts = f64x2.mul(shift, nextUnits);
  const highs = v128.shuffle<u32>(shifts, nextShifts, 1, 3, 5, 7);
  let misfits = i32x4.splat(0);
  for (; from < end; from += 32, to += 16) {
    const first = f64x2.add(v128.load(from), shifts);
    const second = from + 16 < end ? f64x2.add(v128.load(from, 16), nextShifts) : nextShifts;
    const lows = v128.shuffle<u32>(first, second, 0, 2, 4, 6);
    v128.store(to, lows);
    // A number fits if all that it adds to the high half is its sign.
    const carries = i32x4.sub(v128.shuffle<u32>(first, second, 1, 3, 5, 7), highs);
    misfits = v128.or(misfits, v128.xor(carries, i32x4.shr_s(lows, 31)));
  }
  return !v128.any_true(misfits);
}

function addNarrow(to: usize, end: usize, from: usize, units: v128, nextUnits: v128): void {
  for (; to + 16 < end; to += 32, from += 16) {
    inline.always(storeSums(false, to, v128.load64_zero(from), units));
    inline.always(storeSums(false, to + 16, v128.load64_zero(from, 8), nextUnits));
  }
  if (to < end) inline.always(storeSums(false, to, v128.load64_zero(from), units));
}

/**
 * Writes a part of the `built` histograms to `parcel`, and as integers if it `mayNarrow` and they fit. Returns the
 * parcel's length in doubles.
 */
export function writeParcel(part: i32, parts: i32, built: i32, mayNarrow: bool): i32 {
  const isNarrow = mayNarrow && (isPacked || codes != 0);
  const units = codes ? f64x2.splat(1) : f64x2(firstUnit, secondUnit);
  const nextUnits = extras ? f64x2(1, weightUnit) : units;
  v128.store(parcel, isNarrow ? units : f64x2.splat(0));
  v128.store(parcel, isNarrow ? nextUnits : f64x2.splat(0), 16);
  let to = parcel + HEADER_BYTES;
  for (let i = 0, cut = part; i < built; i++, cut += parts + 1) {
    const from = usize(intAt(cuts, cut));
    const end = usize(intAt(cuts, cut + 1));
    if (!isNarrow) memory.copy(to, from, end - from);
    else if (!narrow(to, from, end, units, nextUnits)) return writeParcel(part, parts, built, false);
    to += (end - from) >> usize(isNarrow);
  }
  return i32((to - parcel) >> 3);
}

/** Adds `parcel` to a part of the `built` histograms. */
export function addParcel(part: i32, parts: i32, built: i32): void {
  const isNarrow = load<f64>(parcel) != 0;
  for (let i = 0, from = parcel + HEADER_BYTES, cut = part; i < built; i++, cut += parts + 1) {
    const to = usize(intAt(cuts, cut));
    const end = usize(intAt(cuts, cut + 1));
    if (isNarrow) addNarrow(to, end, from, v128.load(parcel), v128.load(parcel, 16));
    else addSums(to, from, i32((end - to) >> 3));
    from += (end - to) >> usize(isNarrow);
  }
}
