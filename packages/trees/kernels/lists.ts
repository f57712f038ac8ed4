// Lists of 32-bit integers and of doubles, by their addresses.

export function intAt(list: usize, index: i32): i32 {
  return load<i32>(list + (index << 2));
}

export function setInt(list: usize, index: i32, value: i32): void {
  store<i32>(list + (index << 2), value);
}

export function doubleAt(list: usize, index: i32): f64 {
  return load<f64>(list + (index << 3));
}

export function setDouble(list: usize, index: i32, value: f64): void {
  store<f64>(list + (index << 3), value);
}

/** Copies an even `count` of doubles. For a few, this is quicker than `memory.copy`, which leaves WebAssembly. */
export function copySums(to: usize, from: usize, count: i32): void {
  for (const end = to + (count << 3); to < end; to += 16, from += 16) v128.store(to, v128.load(from));
}

/** Adds an even `count` of doubles at `amounts` to those at `sums`. */
export function addSums(sums: usize, amounts: usize, count: i32): void {
  for (const end = sums + (count << 3); sums < end; sums += 16, amounts += 16)
    v128.store(sums, f64x2.add(v128.load(sums), v128.load(amounts)));
}

/** Writes `whole` less `part` to `rest`, for an even `count` of doubles. */
export function subtractSums(rest: usize, whole: usize, part: usize, count: i32): void {
  for (let at: usize = 0, end: usize = count << 3; at < end; at += 16)
    v128.store(rest + at, f64x2.sub(v128.load(whole + at), v128.load(part + at)));
}

/** Writes the low two of `multiples` as doubles at `to`, or adds them to those. */
export function storeSums(isFirst: bool, to: usize, multiples: v128, units: v128): void {
  const sums = f64x2.mul(f64x2.convert_low_i32x4_s(multiples), units);
  v128.store(to, isFirst ? sums : f64x2.add(v128.load(to), sums));
}

const PINNED = memory.data(16, 16);

/** Returns a value that a loop needs. Unless it is used before the loop too, V8 works it out anew inside. */
export function pinned(value: v128): v128 {
  v128.store(PINNED, value);
  return value;
}

/** Shell's sort of integers. */
export function sortInts(list: usize, count: i32): void {
  let gap = 1;
  while (gap < count / 9) gap = 3 * gap + 1;
  for (; gap > 0; gap /= 3) {
    for (let i = gap; i < count; i++) {
      const item = intAt(list, i);
      let place = i;
      for (; place >= gap && intAt(list, place - gap) > item; place -= gap)
        setInt(list, place, intAt(list, place - gap));
      setInt(list, place, item);
    }
  }
}
