/** How many of the ascending `cuts` lie below `key`: the index of the range that holds it. */
export function rangeOf(cuts: ArrayLike<number>, key: number): number {
  let low = 0;
  let high = cuts.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (cuts[middle] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}
