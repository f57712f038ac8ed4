// Three ways to answer a step. Sums are exact, so all give the same splits.
import { addInto, type Exchange, type Partition, type Task } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { sliceOf } from './columns.ts';
import type { Splits, Step } from './rules.ts';
import { mergeSplits, type HistogramSource } from './split-finder.ts';
import { rowsOf, type TrainingRows } from './training-rows.ts';

/** The smaller child is the one whose histogram is built. Sizes may not tell which that is, but a few rows do. */
function withShares({ rules, store }: TrainingRows, { searches }: Step, splits: Splits): Splits {
  splits.forEach((split, i) => {
    if (split && searches[i].keep && !rules.sizeCountsRows)
      split.leftShare = store.probe(searches[i].node, split);
  });
  return splits;
}

/**
 * Room for slices of the given lengths. Fresh memory faults page by page, so threads reuse shared memory where
 * the host has it. That is safe because every slice is read before the next step begins.
 */
function roomFor(partition: Partition, lengths: readonly number[]): Float64Array[] {
  const total = lengths.reduce((a, b) => a + b);
  if (lengths.length === 1 || typeof SharedArrayBuffer !== 'function')
    return lengths.map((length) => new Float64Array(length));
  let outbox = partition.state.get('outbox') as Float64Array | undefined;
  if (!outbox || outbox.length < total)
    partition.state.set('outbox', (outbox = allocate(Float64Array, total)));
  const isShared = outbox.buffer instanceof SharedArrayBuffer;
  let end = 0;
  return lengths.map((length) =>
    isShared ? outbox.subarray(end, (end += length)) : new Float64Array(length),
  );
}

/** Applies a step's divisions, and cuts the histograms that it needs into `parts` slices by column. */
function slicedHistograms(partition: Partition, step: Step, parts: number): Float64Array[] {
  const { store, rules } = rowsOf(partition);
  store.divide(step.divisions);
  const built = step.searches.filter((search) => search.parent < 0);
  const layouts = built.map((search) => store.draws.draw(search.seed));
  const ranges = layouts.map((layout) =>
    Array.from({ length: parts }, (_, part) =>
      sliceOf(layout, part, parts).map((position) => layout.starts[position] * rules.width),
    ),
  );
  const filled = new Array<number>(parts).fill(0);
  const lengths = filled.map((_, part) =>
    ranges.reduce((sum, range) => sum + range[part][1] - range[part][0], 0),
  );
  const slices = roomFor(partition, lengths);
  built.forEach((search, i) => {
    const histogram = store.histogram(search.node, layouts[i]);
    ranges[i].forEach(([start, end], part) => {
      slices[part].set(histogram.subarray(start, end), filled[part]);
      filled[part] += end - start;
    });
  });
  return slices;
}

/** Reads histograms off a run of them. */
export function readerOf(histograms: Float64Array): HistogramSource {
  let end = 0;
  return (_search, _layout, length) => histograms.subarray(end, (end += length));
}

/** For a partition that holds all the rows. */
export const searchAlone: Task<Step, Splits> = {
  name: 'searchAlone',
  run(partition, step) {
    const rows = rowsOf(partition);
    rows.store.divide(step.divisions);
    const splits = rows.finder.answer(step, (search, layout) => rows.store.histogram(search.node, layout));
    return withShares(rows, step, splits);
  },
  merge: mergeSplits,
};

/** For threads: each adds up and searches one slice of the columns, which leaves the caller no real work. */
export const searchTogether: Exchange<Step, { histograms: Float64Array }, Splits> = {
  name: 'searchTogether',
  send: (partition, step, count) =>
    slicedHistograms(partition, step, count).map((histograms) => ({ histograms })),
  receive(partition, parcels, step) {
    const rows = rowsOf(partition);
    const histograms = parcels.map((parcel) => parcel.histograms).reduce(addInto);
    return withShares(
      rows,
      step,
      rows.finder.answer(step, readerOf(histograms), partition.index, parcels.length),
    );
  },
  merge: mergeSplits,
};

/** For a cluster, where one pass is cheaper than a shuffle: the caller searches the summed histograms. */
export const sumHistograms: Task<Step, Float64Array> = {
  name: 'sumHistograms',
  run: (partition, step) => slicedHistograms(partition, step, 1)[0],
  merge: addInto,
};
