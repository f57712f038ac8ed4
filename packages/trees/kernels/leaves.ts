// Work on the rows of a grown tree's `count` leaves, whose runs of `order` are at `leafRuns`. `amounts` has doubles
// for each leaf.
import { addToRows, markRows } from './divide';
import { numRows, order, spare } from './fit';
import { leafRuns } from './flatten';
import { doubleAt, intAt } from './lists';

/** Adds each leaf's amount to the double of each of its rows. Those lie `stride` bytes apart, from `scores` on. */
export function addToScores(count: i32, amounts: usize, scores: usize, stride: usize): void {
  for (let run = 0; run < 2 * count; run++) {
    const start = intAt(leafRuns, 2 * run);
    const rows = intAt(leafRuns, 2 * run + 1) - start;
    addToRows(order + (start << 2), rows, scores, stride, doubleAt(amounts, run >> 1));
  }
}

/** Each row has two runs of `width` doubles at `votes`. Adds its leaf's amounts to the first if it is a passenger. */
export function addVotes(count: i32, amounts: usize, votes: usize, width: i32): void {
  const runBytes: usize = width << 3;
  // Marking the rows first lets the votes, which are far larger than the marks, be read in order.
  for (let run = 0; run < 2 * count; run++) {
    const start = intAt(leafRuns, 2 * run);
    markRows(order + (start << 2), intAt(leafRuns, 2 * run + 1) - start, spare, run);
  }
  let mark = load<usize>(spare);
  let second = load<usize>(spare, 4);
  for (let at = spare, end = at + (numRows << 2); at < end; at += 4, votes += 2 * runBytes) {
    const from = amounts + (mark >> 1) * runBytes;
    const to = votes + (~mark & 1) * runBytes;
    // Read ahead, since a load may have to wait for the addresses of earlier stores.
    mark = second;
    second = load<usize>(at, 8);
    if (width == 2) v128.store(to, f64x2.add(v128.load(to), v128.load(from)));
    else
      for (let k: usize = 0; k < runBytes; k += 8)
        store<f64>(to + k, load<f64>(to + k) + load<f64>(from + k));
  }
}
