/**
 * Sorts `keys` (no NaN) upwards and `values` with them, in place, by a radix sort of the keys' bits. It is
 * stable, except that -0 comes before 0.
 */
export function sortTogether(keys: Float64Array, values: Float64Array): void {
  const count = keys.length;
  const bits = new Int32Array(keys.buffer, keys.byteOffset, 2 * count);
  const spareKeys = new Float64Array(count);
  const spareBits = new Int32Array(spareKeys.buffer);
  const spareValues = new Float64Array(count);
  // Six passes of 11 bits, low word first: an even number, so the last one writes to the arguments.
  for (let pass = 0; pass < 6; pass += 2) {
    sortByDigit(pass, bits, keys, values, spareKeys, spareValues);
    sortByDigit(pass + 1, spareBits, spareKeys, spareValues, keys, values);
  }
}

const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;

/** Doubles order as unsigned integers once the sign bit is flipped, and in negative ones every other bit too. */
function digitOf(bits: Int32Array, index: number, word: number, shift: number): number {
  const flip = (bits[2 * index + 1] >> 31) | (word << 31);
  return ((bits[2 * index + word] ^ flip) >>> shift) & DIGIT_MASK;
}

function sortByDigit(
  pass: number,
  bits: Int32Array,
  keys: Float64Array,
  values: Float64Array,
  sortedKeys: Float64Array,
  sortedValues: Float64Array,
): void {
  const word = pass < 3 ? 0 : 1;
  const shift = DIGIT_BITS * (pass % 3);
  const starts = new Int32Array(DIGIT_MASK + 2);
  for (let i = 0; i < keys.length; i++) starts[digitOf(bits, i, word, shift) + 1]++;
  for (let digit = 1; digit <= DIGIT_MASK; digit++) starts[digit] += starts[digit - 1];
  for (let i = 0; i < keys.length; i++) {
    const at = starts[digitOf(bits, i, word, shift)]++;
    sortedKeys[at] = keys[i];
    sortedValues[at] = values[i];
  }
}
