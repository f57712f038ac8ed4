// Answers a step. Its histograms are cut by column into `parts` slices, so that each of several partitions can add
// up and search one. Sums are exact, so the splits do not depend on the parts.
import { buildHistogram, buildSlice } from './building';
import { drawColumns, layoutStarts, sliceCells, sliceStart } from './columns';
import { probe } from './divider';
import { findSplitOfFew, hasFewRows } from './few-rows';
import { cuts, omitsZeros, outbox, sharesColumns, sizeCountsRows, splitRecords, width } from './fit';
import { Search, nextStep, searchAt, searchCount } from './grower';
import { copySums, intAt, setInt, subtractSums } from './lists';
import { SPLIT_BYTES, Split, leftSumsOf, listCategories, splitOf } from './node';
import { fillZeroBins, findSplit } from './split-finder';

/** A node of few rows needs a histogram only for its sibling's sake. */
function isBuilt(search: Search): bool {
  return !search.parent && (search.coversAll || !hasFewRows(search.node));
}

/**
 * Builds the histograms, and returns how many. For each, `cuts` gets the addresses at which its parts start, and
 * then that of its end. A partition that has all the rows builds only its `own` part.
 */
export function sumHistograms(own: i32, parts: i32): i32 {
  let built = 0;
  for (let i = 0, room = outbox; i < searchCount; i++) {
    const search = searchAt(i);
    if (!isBuilt(search)) continue;
    drawColumns(search.node, search.coversAll);
    let cut = search.node.kept ? search.node.kept : room;
    if (sharesColumns) buildSlice(search.node, cut, sliceStart(own, parts), sliceStart(own + 1, parts));
    else buildHistogram(search.node, cut);
    for (let part = 0; part <= parts; part++) {
      setInt(cuts, built * (parts + 1) + part, i32(cut));
      if (part < parts) cut += sliceCells(part, parts) * (width << 3);
    }
    if (!search.node.kept) room = cut;
    built++;
  }
  return built;
}

/** Gives each searched node its best split in one part, to which the other partitions' sums have been added. */
export function searchHistograms(part: i32, parts: i32): void {
  let built: usize = 0;
  for (let i = 0, cut = part; i < searchCount; i++) {
    const search = searchAt(i);
    const node = search.node;
    drawColumns(node, search.coversAll);
    const from = sliceStart(part, parts);
    const to = sliceStart(part + 1, parts);
    let slice = search.parent + intAt(layoutStarts, from) * (width << 3);
    if (search.parent) {
      subtractSums(slice, slice, built, sliceCells(part, parts) * width);
    } else if (isBuilt(search)) {
      slice = built = intAt(cuts, cut);
      cut += parts + 1;
      if (omitsZeros) fillZeroBins(node, slice, from, to);
    }
    if (!search.canSplit) continue;
    if (hasFewRows(node)) findSplitOfFew(node, from, to);
    else findSplit(node, slice, from, to);
    // Sizes may not tell which child has fewer rows, but a few rows do.
    if (node.kept && !sizeCountsRows && splitOf(node).column >= 0) splitOf(node).leftShare = probe(node);
  }
}

/** For a partition that holds all the rows: answers every step of a tree that has been begun. */
export function growAlone(): void {
  for (let isGrowing = searchCount > 0; isGrowing; isGrowing = nextStep()) {
    sumHistograms(0, 1);
    searchHistograms(0, 1);
  }
}

// A record is a split, its sums, and its categories, padded to a whole number of doubles.

function recordBytes(split: Split): usize {
  return SPLIT_BYTES + (width << 3) + (split.column < 0 ? 0 : ((split.categoryCount + 1) >> 1) << 3);
}

function copySplit(to: Split, from: Split): void {
  to.gain = from.gain;
  to.bar = from.bar;
  to.smoothing = from.smoothing;
  to.leftShare = from.leftShare;
  to.column = from.column;
  to.bin = from.bin;
  to.categoryCount = from.categoryCount;
  to.missingGoesLeft = from.missingGoesLeft;
  copySums(leftSumsOf(to), leftSumsOf(from), width);
}

/** Moves the searched nodes' splits to `splitRecords`, and returns how many 32-bit numbers they take. */
export function takeSplits(): i32 {
  let at = splitRecords;
  for (let i = 0; i < searchCount; i++) {
    const split = splitOf(searchAt(i).node);
    const record = changetype<Split>(at);
    copySplit(record, split);
    if (split.column >= 0 && split.categoryCount > 0)
      memory.copy(leftSumsOf(record) + (width << 3), split.categories, split.categoryCount << 2);
    at += recordBytes(record);
    split.column = -1;
  }
  return i32((at - splitRecords) >> 2);
}

/** Offers the splits in `splitRecords`. Those of lower columns must come first, since they win a tie. */
export function offerSplits(): void {
  for (let i = 0, at = splitRecords; i < searchCount; i++) {
    const split = splitOf(searchAt(i).node);
    const record = changetype<Split>(at);
    at += recordBytes(record);
    if (record.column < 0 || (split.column >= 0 && !(record.gain > split.bar))) continue;
    copySplit(split, record);
    listCategories(split, leftSumsOf(record) + (width << 3), record.categoryCount);
  }
}
