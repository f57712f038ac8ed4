// A seeded order of all the columns, which can be read in either direction without being written out. It is a
// permutation of the numbers below a power of two, repeated until it gives a column again.
import { numColumns } from './fit';

const FACTOR: u32 = 0x7feb352d;
/** Undoes the product with `FACTOR`, modulo any power of two. */
const INVERSE: u32 = 0x1d69e2a5;

let mask: u32 = 0;
/** With at least half of the bits, folding twice gives the number back. */
let foldBits: u32 = 0;
let firstKey: u32 = 0;
let secondKey: u32 = 0;
let thirdKey: u32 = 0;

/** The keys should be random in every bit. */
export function shuffleColumns(first: u32, second: u32, third: u32): void {
  const bits = 32 - clz<u32>(numColumns - 1);
  mask = (1 << bits) - 1;
  foldBits = (bits + 1) >> 1;
  firstKey = first;
  secondKey = second;
  thirdKey = third;
}

function stir(value: u32, key: u32): u32 {
  const product = ((value + key) * FACTOR) & mask;
  return product ^ (product >> foldBits);
}

function unstir(value: u32, key: u32): u32 {
  return ((value ^ (value >> foldBits)) * INVERSE - key) & mask;
}

export function columnAtPlace(place: u32): i32 {
  do place = stir(stir(stir(place, firstKey), secondKey), thirdKey);
  while (place >= u32(numColumns));
  return place;
}

export function placeOfColumn(column: u32): i32 {
  do column = unstir(unstir(unstir(column, thirdKey), secondKey), firstKey);
  while (column >= u32(numColumns));
  return column;
}
