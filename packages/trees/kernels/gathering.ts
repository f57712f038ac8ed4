// Below the first few levels a node's rows are scattered, and fetching one takes longer than adding it up. So a
// node that fits in cache has its rows copied together, to the room after the last row of each array, and its whole
// subtree grows on the copies. `origins` has each copy's row.
import {
  bytes,
  codes,
  extras,
  hasEvenExtras,
  isPacked,
  maxDepth,
  mostGathered,
  numRows,
  order,
  origins,
  packedExtras,
  packedPairs,
  pairs,
  rowBytes,
  slots,
} from './fit';
import { intAt, setInt } from './lists';
import { Node } from './node';
import { warmColumns } from './warming';

/** With fewer levels to grow, or fewer rows, the copies would not repay their making. */
const LEAST_LEVELS = 3;
const LEAST_ROWS = 64;
/** So many rows are brought into cache at a time. */
const BATCH_ROWS = 512;

/** The address of the node whose rows have been copied, or 0. */
export let gathered: usize = 0;

function gatherItems<Item>(items: usize, count: i32): void {
  let to = items + usize(numRows) * sizeof<Item>();
  for (let at = origins, end = at + (count << 2); items && at < end; at += 4, to += sizeof<Item>())
    store<Item>(to, load<Item>(items + load<usize>(at) * sizeof<Item>()));
}

/** A row's last vector may run into the next copy, which then overwrites it. */
function gatherBins(first: i32, count: i32): void {
  const table = bytes;
  const stride = rowBytes;
  let at = origins + (first << 2);
  let to = table + usize(numRows + first) * stride;
  warmColumns(at, count, 0, stride - 1);
  for (const end = at + (count << 2); at < end; at += 4, to += stride) {
    const from = table + load<usize>(at) * stride;
    v128.store(to, v128.load(from));
    v128.store(to, v128.load(from, 16), 16);
    for (let k: usize = 32; k < stride; k += 16) v128.store(to + k, v128.load(from + k));
  }
}

function renumber(start: i32, end: i32, firstCopy: i32): void {
  const run = order + (start << 2);
  memory.copy(origins + (firstCopy << 2), run, (end - start) << 2);
  for (let i = 0, copy = numRows + firstCopy; i < end - start; i++) setInt(run, i, copy + i);
}

/** Copies a node's rows together if that pays, and says whether it did. */
export function gather(node: Node): bool {
  const grown = node.end - node.start;
  const count = grown + node.passengerEnd - node.passengerStart;
  if (count > mostGathered || count < LEAST_ROWS || maxDepth - node.depth < LEAST_LEVELS) return false;
  renumber(node.start, node.end, 0);
  renumber(node.passengerStart, node.passengerEnd, grown);
  for (let first = 0; first < count; first += BATCH_ROWS) gatherBins(first, min(BATCH_ROWS, count - first));
  gatherItems<u64>(isPacked ? packedPairs : 0, grown);
  gatherItems<u64>(isPacked && !hasEvenExtras ? packedExtras : 0, grown);
  gatherItems<v128>(isPacked || codes ? 0 : pairs, grown);
  gatherItems<v128>(isPacked || hasEvenExtras ? 0 : extras, grown);
  gatherItems<u32>(slots, grown);
  gatherItems<u8>(codes, grown);
  gathered = changetype<usize>(node);
  return true;
}

function restoreNumbers(start: i32, end: i32): void {
  const rows = origins - (numRows << 2);
  for (let at = order + (start << 2), stop = order + (end << 2); at < stop; at += 4)
    store<i32>(at, intAt(rows, load<i32>(at)));
}

/** Lists the rows themselves again, in the order that their copies have reached. */
export function scatter(): void {
  if (!gathered) return;
  const node = changetype<Node>(gathered);
  restoreNumbers(node.start, node.end);
  restoreNumbers(node.passengerStart, node.passengerEnd);
  gathered = 0;
}
