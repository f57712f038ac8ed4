// Searches a node whose dense rows are too few to fill most cells of a histogram. One column at a time is added up
// in `heldCells`, which has only the bins that hold a row. An empty bin never wins, so the split is the same.
import { chosen, chosenCount } from './choosing';
import { binCountOf, hasMissingBin, positionOf } from './columns';
import { best, closeContest, openContest, ownScore, total } from './contest';
import { sizeOf } from './criterion';
import { extrasIndex } from './extras';
import {
  bundleOf,
  bundleStarts,
  bytes,
  cellStarts,
  codes,
  extras,
  fewRows,
  firstUnit,
  heldBins,
  heldCells,
  heldMarks,
  isEntropy,
  isPacked,
  isWide,
  mostFewRows,
  numClasses,
  order,
  packedExtras,
  packedPairs,
  pairs,
  rowBytes,
  secondUnit,
  slots,
  weightUnit,
  width,
  zeroBins,
} from './fit';
import { intAt, setInt, storeSums } from './lists';
import { Node } from './node';
import { ceilingIn, searchColumn } from './split-finder';

// Each of `fewRows` has its pair, and then these. ROW_BYTES is as FEW_ROW_BYTES in src/growing/layout.ts.
const EXTRA_AT: usize = 16;
const ADDRESS_AT: usize = 32;
const SLOT_AT: usize = 36;
const BIN_AT: usize = 40;
const ROW_BYTES: usize = 48;

export function hasFewRows(node: Node): bool {
  return node.end - node.start <= mostFewRows;
}

function unpack(to: usize, packed: usize, units: v128): void {
  const halves = v128.load64_zero(packed);
  storeSums(true, to, v128.shuffle<u32>(halves, halves, 1, 0, 3, 2), units);
}

/** Copies the numbers of a row as doubles, however they are stored. */
function copyRow(to: usize, row: usize): void {
  let slot = slots ? load<usize>(slots + (row << 2)) : 0;
  if (codes) {
    const code = usize(load<u8>(codes + row));
    slot = (code >> 5) << 4;
    v128.store(to, f64x2.splat(0));
    store<f64>(to + ((code >> 1) & 8), f64(code & 15));
  } else if (isPacked) {
    unpack(to, packedPairs + (row << 3), f64x2(firstUnit, secondUnit));
    if (extras) unpack(to + EXTRA_AT, packedExtras + (extrasIndex(row) << 3), f64x2(1, weightUnit));
  } else {
    v128.store(to, v128.load(pairs + (row << 4)));
    if (extras) v128.store(to, v128.load(extras + (extrasIndex(row) << 4)), EXTRA_AT);
  }
  store<usize>(to, bytes + row * rowBytes, ADDRESS_AT);
  store<usize>(to, slot, SLOT_AT);
}

/** For each 64 bins, `heldMarks` has a bit for each and then the number of marks before those. */
function marksOf(marks: usize, bin: u32): usize {
  return marks + ((bin >> 6) << 4);
}

function mark(marks: usize, bin: u32): void {
  store<u64>(marksOf(marks, bin), load<u64>(marksOf(marks, bin)) | (u64(1) << bin));
}

/** Notes and marks each row's bin. A row in a cell of another column of the bundle has 0 in this one. */
function markBins<Bin>(column: i32, end: usize): void {
  const bundle = intAt(bundleOf, column);
  const start = intAt(cellStarts, column) - intAt(bundleStarts, bundle);
  const binCount = u32(binCountOf(column));
  const zeroBin = intAt(zeroBins, column);
  for (let row = fewRows, marks = heldMarks; row < end; row += ROW_BYTES) {
    const own = u32(load<Bin>(load<usize>(row, ADDRESS_AT) + bundle * sizeof<Bin>())) - start;
    const bin = select<u32>(own, zeroBin, own < binCount);
    store<u32>(row, bin, BIN_AT);
    inline.always(mark(marks, bin));
  }
}

function addRows(hasSlots: bool, end: usize): void {
  const cells = heldCells, bins = heldBins, marks = heldMarks; // prettier-ignore
  const cellBytes: usize = hasSlots ? width << 3 : 16;
  for (let row = fewRows; row < end; row += ROW_BYTES) {
    const bin = load<u32>(row, BIN_AT);
    const own = marksOf(marks, bin);
    const rank = load<i32>(own, 8) + i32(popcnt(load<u64>(own) & ((u64(1) << bin) - 1)));
    setInt(bins, rank, bin);
    const cell = cells + rank * cellBytes;
    const target = hasSlots ? cell + load<usize>(row, SLOT_AT) : cell;
    v128.store(target, f64x2.add(v128.load(target), v128.load(row)));
    if (!hasSlots || !extras) continue;
    const last = cell + cellBytes - 16;
    v128.store(last, f64x2.add(v128.load(last), v128.load(row, EXTRA_AT)));
  }
}

/** Fills `heldCells` and `heldBins` for the rows up to `end`, unless they all share one. Returns how many they have. */
function addColumn(column: i32, end: usize): i32 {
  const lastBin = binCountOf(column) - 1;
  const lastMarks = marksOf(heldMarks, lastBin);
  for (let at = heldMarks; at <= lastMarks; at += 16) store<u64>(at, 0);
  if (isWide) markBins<u16>(column, end);
  else markBins<u8>(column, end);
  // The search takes the last cell for the missing values, which go left alone if the first is empty.
  const hasMissing = hasMissingBin(column);
  if (hasMissing) {
    mark(heldMarks, 0);
    mark(heldMarks, lastBin);
  }
  let count = 0;
  for (let at = heldMarks; at <= lastMarks; at += 16) {
    store<i32>(at, count, 8);
    count += i32(popcnt(load<u64>(at)));
  }
  if (count < 2) return count;
  setInt(heldBins, 0, 0);
  setInt(heldBins, count - 1, lastBin);
  for (let at = heldCells, stop = at + count * (width << 3); at < stop; at += 16)
    store<v128>(at, f64x2.splat(0));
  if (width == 2) inline.always(addRows(false, end));
  else inline.always(addRows(true, end));
  return count;
}

/** The score of the rows if each were a leaf of its own, which no split can exceed. */
function perfectScore(end: usize): f64 {
  if (numClasses > 0) return isEntropy ? 0 : sizeOf(total);
  let score: f64 = 0;
  for (let row = fewRows; row < end; row += ROW_BYTES)
    score += (load<f64>(row) * load<f64>(row)) / load<f64>(row, 8);
  return score;
}

/** As `findSplit`, without a histogram. */
export function findSplitOfFew(node: Node, from: i32, to: i32): void {
  let end = fewRows;
  for (let i = node.start; i < node.end; i++, end += ROW_BYTES) copyRow(end, intAt(order, i));
  openContest(node);
  const greatestGain = perfectScore(end) - ownScore;
  for (let i = 0; i < chosenCount && !(greatestGain <= best.bar); i++) {
    if (positionOf(i) < from || positionOf(i) >= to) continue;
    const column = intAt(chosen, i);
    const count = addColumn(column, end);
    if (count > 1) searchColumn(column, heldCells, count, heldBins, ceilingIn(column, heldCells, count));
  }
  closeContest();
}
