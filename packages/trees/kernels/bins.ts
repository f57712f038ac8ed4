// Reads `count` doubles, `valueStride` bytes apart, and the `binCount` ascending upper edges of one feature.
// Writes each value's bin, `binStride` bytes apart, in one byte or two. NaN passes every edge, to the last bin.
export function findBins(
  values: usize,
  valueStride: usize,
  count: i32,
  edges: usize,
  binCount: u32,
  bins: usize,
  binStride: usize,
  isWide: bool,
): void {
  // Four searches without branches overlap their waits. The last ones may run past `count`.
  for (let row = 0; row < count; row += 4) {
    const a = load<f64>(values);
    const b = load<f64>(values + valueStride);
    const c = load<f64>(values + 2 * valueStride);
    const d = load<f64>(values + 3 * valueStride);
    let binA: u32 = 0;
    let binB: u32 = 0;
    let binC: u32 = 0;
    let binD: u32 = 0;
    for (let left = binCount; left > 1;) {
      const half = left >> 1;
      const middle = edges + ((half - 1) << 3);
      binA += half & (u32(a <= load<f64>(middle + (binA << 3))) - 1);
      binB += half & (u32(b <= load<f64>(middle + (binB << 3))) - 1);
      binC += half & (u32(c <= load<f64>(middle + (binC << 3))) - 1);
      binD += half & (u32(d <= load<f64>(middle + (binD << 3))) - 1);
      left -= half;
    }
    if (isWide) {
      store<u16>(bins, binA);
      store<u16>(bins + binStride, binB);
      store<u16>(bins + 2 * binStride, binC);
      store<u16>(bins + 3 * binStride, binD);
    } else {
      store<u8>(bins, binA);
      store<u8>(bins + binStride, binB);
      store<u8>(bins + 2 * binStride, binC);
      store<u8>(bins + 3 * binStride, binD);
    }
    values += 4 * valueStride;
    bins += 4 * binStride;
  }
}
