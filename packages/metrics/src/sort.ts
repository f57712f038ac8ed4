const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;
/** Up to this many keys, insertion costs less than the radix passes' counters do. */
const MOST_INSERTED = 128;

/**
 * Sorts `keys` (no NaN) upwards and `values` with them, in place. A radix sort of the keys' high words leaves
 * only short runs out of order in most data, and those are then sorted one by one.
 */
export function sortTogether(keys: Float64Array, values: Float64Array): void {
  const count = keys.length;
  if (count <= MOST_INSERTED) return sortByInsertion(keys, values, 0, count);
  sortByWord(keys, values, 1);
  const bits = bitsOf(keys);
  for (let start = 0, end = 1; start < count; start = end++) {
    let isSorted = true;
    for (; end < count && bits[2 * end + 1] === bits[2 * start + 1]; end++)
      isSorted &&= keys[end - 1] <= keys[end];
    if (isSorted) continue;
    if (end - start <= MOST_INSERTED) sortByInsertion(keys, values, start, end);
    else sortByWord(keys.subarray(start, end), values.subarray(start, end), 0);
  }
}

/** Each key's low word, then its high word. */
function bitsOf(keys: Float64Array): Int32Array {
  return new Int32Array(keys.buffer, keys.byteOffset, 2 * keys.length);
}

function sortByInsertion(keys: Float64Array, values: Float64Array, start: number, end: number): void {
  for (let i = start + 1; i < end; i++) {
    const key = keys[i];
    const value = values[i];
    let at = i;
    for (; at > start && keys[at - 1] > key; at--) {
      keys[at] = keys[at - 1];
      values[at] = values[at - 1];
    }
    keys[at] = key;
    values[at] = value;
  }
}

function sortByWord(keys: Float64Array, values: Float64Array, word: number): void {
  const spareKeys = keys.slice();
  const spareValues = values.slice();
  sortByDigit(spareKeys, spareValues, keys, values, word, 0);
  sortByDigit(keys, values, spareKeys, spareValues, word, DIGIT_BITS);
  sortByDigit(spareKeys, spareValues, keys, values, word, 2 * DIGIT_BITS);
}

/** Doubles order as unsigned integers once the sign bit is flipped, and in negative ones every other bit too. */
function digitOf(bits: Int32Array, index: number, word: number, shift: number): number {
  const flip = (bits[2 * index + 1] >> 31) | (word << 31);
  return ((bits[2 * index + word] ^ flip) >>> shift) & DIGIT_MASK;
}

function sortByDigit(
  keys: Float64Array,
  values: Float64Array,
  sortedKeys: Float64Array,
  sortedValues: Float64Array,
  word: number,
  shift: number,
): void {
  const bits = bitsOf(keys);
  const starts = new Int32Array(DIGIT_MASK + 2);
  for (let i = 0; i < keys.length; i++) starts[digitOf(bits, i, word, shift) + 1]++;
  for (let digit = 1; digit <= DIGIT_MASK; digit++) starts[digit] += starts[digit - 1];
  for (let i = 0; i < keys.length; i++) {
    const at = starts[digitOf(bits, i, word, shift)]++;
    sortedKeys[at] = keys[i];
    sortedValues[at] = values[i];
  }
}
