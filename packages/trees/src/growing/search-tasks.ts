// The ways to answer a step. Sums are exact, so all give the same splits.
import { copyBlock } from '@kindling-ml/compute/internal';
import { addInto, type Exchange, type Partition, type Task } from '@kindling-ml/core';
import { sliceOf, type Layout } from './columns.ts';
import { growth, type GrownTree, type Pace, type Seedling } from './grower.ts';
import { MeetingEnded, endMeeting, readSplits, waitForAll, writeSplits, type Meeting } from './meeting.ts';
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

/** Applies a step's divisions, and cuts the histograms that it needs into `parts` slices by column. */
function slicedHistograms(
  partition: Partition,
  step: Step,
  parts: number,
  room?: Float64Array,
): Float64Array[] {
  const { store, rules } = rowsOf(partition);
  store.divide(step.divisions);
  const built = step.searches.filter((search) => search.parent < 0);
  const layouts = built.map((search) => store.draws.draw(search));
  const rangeOf = (layout: Layout, part: number): number[] =>
    sliceOf(layout, part, parts).map((position) => layout.starts[position] * rules.width);
  const filled = new Array<number>(parts).fill(0);
  let end = 0;
  const slices = filled.map((_, part) => {
    const length = layouts
      .map((layout) => rangeOf(layout, part))
      .reduce((sum, [from, to]) => sum + to - from, 0);
    return room ? room.subarray(end, (end += length)) : new Float64Array(length);
  });
  built.forEach((search, i) => {
    const histogram = store.histogram(search.node, layouts[i]);
    slices.forEach((slice, part) => {
      const [from, to] = rangeOf(layouts[i], part);
      copyBlock(slice.subarray(filled[part]), histogram, from, to);
      filled[part] += to - from;
    });
  });
  return slices;
}

/** Reads histograms off runs of them, one run for each share of the rows. */
export function readerOf(runs: readonly Float64Array[]): HistogramSource {
  let end = 0;
  return (_search, _layout, length) => {
    end += length;
    return runs.map((run) => run.subarray(end - length, end));
  };
}

function grow(rows: TrainingRows, seedling: Seedling, pace: Pace, answer: (step: Step) => Splits): GrownTree {
  const growing = growth(seedling, rows.rules, rows.bins, pace);
  let next = growing.next();
  while (!next.done) next = growing.next(answer(next.value));
  return next.value;
}

/** Grows a tree on a partition that holds all the rows. */
export const growTree: Task<Seedling, GrownTree> = {
  name: 'growTree',
  run(partition, seedling) {
    const rows = rowsOf(partition);
    const { store, finder } = rows;
    return grow(rows, seedling, 'alone', (step) => {
      store.divide(step.divisions);
      return withShares(
        rows,
        step,
        finder.answer(step, (search, layout) => [store.histogram(search.node, layout)]),
      );
    });
  },
  merge: (a) => a,
};

function answerInMeeting(partition: Partition, meeting: Meeting, step: Step): Splits {
  const rows = rowsOf(partition);
  const { index } = partition;
  const { histograms, splits } = meeting;
  // Every thread lays its slices out alike.
  const { byteOffset, length } = slicedHistograms(partition, step, splits.length, histograms[index])[index];
  const start = (byteOffset - histograms[index].byteOffset) / 8;
  waitForAll(meeting);
  const source = readerOf(histograms.map((theirs) => theirs.subarray(start, start + length)));
  writeSplits(withShares(rows, step, rows.finder.answer(step, source, index, splits.length)), splits[index]);
  waitForAll(meeting);
  return splits
    .map((theirs) => readSplits(theirs, step.searches.length, rows.rules.width))
    .reduce(mergeSplits);
}

/** Grows a tree on threads that all run at once. The first returns it, unless the meeting is ended. */
export const growInMeeting: Task<{ seedling: Seedling; meeting: Meeting }, GrownTree | undefined> = {
  name: 'growInMeeting',
  run(partition, { seedling, meeting }) {
    try {
      const tree = grow(rowsOf(partition), seedling, 'meeting', (step) =>
        answerInMeeting(partition, meeting, step),
      );
      return partition.index === 0 ? tree : undefined;
    } catch (error) {
      if (error instanceof MeetingEnded) return undefined;
      endMeeting(meeting);
      throw error;
    }
  },
  merge: (a) => a,
};

/** For threads that cannot meet: each adds up and searches one slice of the columns, as in a meeting. */
export const searchTogether: Exchange<Step, { histograms: Float64Array }, Splits> = {
  name: 'searchTogether',
  send: (partition, step, count) =>
    slicedHistograms(partition, step, count).map((histograms) => ({ histograms })),
  receive(partition, parcels, step) {
    const rows = rowsOf(partition);
    const histograms = parcels.map((parcel) => parcel.histograms);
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
