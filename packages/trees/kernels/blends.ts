// A *blend* is one byte of a row whose digits are the bins of several bundles, so that one addition serves them all.
// `blendMembers` lists each blend's bundles, from its highest digit down, and `memberStarts` where each list starts.
import {
  blendMembers,
  blendStarts,
  blendSums,
  block,
  bundleStarts,
  bytes,
  columns,
  memberStarts,
  numBlends,
  numRows,
  rowBytes,
  width,
} from './fit';
import { addSums, intAt } from './lists';

function cellsOf(starts: usize, index: i32): i32 {
  return intAt(starts, index + 1) - intAt(starts, index);
}

/** Rewrites `count` rows of `bytes`, from row `first` on, as blends of their `columns`. */
export function blendRows(first: i32, count: i32): void {
  const end = block + count;
  for (let blend = 0; blend < numBlends; blend++) {
    memory.fill(block, 0, count);
    for (let member = intAt(memberStarts, blend); member < intAt(memberStarts, blend + 1); member++) {
      const bundle = intAt(blendMembers, member);
      // No product passes 255, so two bytes can share a multiplication.
      const base = i16x8.splat(i16(cellsOf(bundleStarts, bundle)));
      for (let at = block, from = columns + usize(bundle) * numRows + first; at < end; at += 16, from += 16)
        v128.store(at, i8x16.add(i16x8.mul(v128.load(at), base), v128.load(from)));
    }
    for (let at = block, to = bytes + first * rowBytes + blend; at < end; at++, to += rowBytes)
      store<u8>(to, load<u8>(at));
  }
}

/** Writes the sum of the cells from `from` up to `end`. */
function sumCells(to: usize, from: usize, end: usize, cellBytes: usize): void {
  for (let lane: usize = 0; lane < cellBytes; lane += 16) {
    let sums = f64x2.splat(0);
    for (let at = from + lane; at < end; at += cellBytes) sums = f64x2.add(sums, v128.load(at));
    v128.store(to + lane, sums);
  }
}

/** Turns the blends' cells at `blendSums` into the bundles' at `target`. Each digit is summed, and then folded away. */
export function separateBlends(target: usize): void {
  const cellBytes: usize = width << 3;
  for (let blend = 0; blend < numBlends; blend++) {
    const sums = blendSums + intAt(blendStarts, blend) * cellBytes;
    let cells = cellsOf(blendStarts, blend);
    for (let member = intAt(memberStarts, blend); member < intAt(memberStarts, blend + 1); member++) {
      const bundle = intAt(blendMembers, member);
      const base = cellsOf(bundleStarts, bundle);
      const to = target + intAt(bundleStarts, bundle) * cellBytes;
      cells /= base;
      if (cells == 1) memory.copy(to, sums, base * cellBytes);
      for (let digit = 0; cells > 1 && digit < base; digit++) {
        const from = sums + digit * cells * cellBytes;
        sumCells(to + digit * cellBytes, from, from + cells * cellBytes, cellBytes);
        if (digit > 0) addSums(sums, from, cells * width);
      }
    }
  }
}
