// The ways to answer a tree's steps. Sums are exact, so all give the same splits.
import { addInto, type Exchange, type Partition, type Task } from '@kindling-ml/core';
import type { GrownTree, Grower, Seedling, Splits } from './grower.ts';
import { MeetingEnded, endMeeting, waitForAll, type Meeting } from './meeting.ts';
import { rowsOf, type TrainingRows } from './training-rows.ts';

/** Grows a tree on a partition that holds all the rows. */
export const growTree: Task<Seedling, GrownTree> = {
  name: 'growTree',
  run: (partition, seedling) => rowsOf(partition).grower.growAlone(seedling),
  merge: (a) => a,
};

/** Trades histograms with the other threads, and searches this one's part of their sum. */
function searchSummed(grower: Grower, meeting: Meeting, index: number): Int32Array {
  const { histograms } = meeting;
  // Every thread lays its parts out alike.
  const starts = [0];
  grower.sumHistograms().forEach((length, part) => {
    if (part !== index) grower.copyPart(part, histograms[index], starts[part]);
    starts.push(starts[part] + length);
  });
  waitForAll(meeting);
  return grower.search(index, histograms.toSpliced(index, 1), starts[index]);
}

function searchOwnColumns(grower: Grower, meeting: Meeting, index: number): Int32Array {
  grower.sumHistograms(index);
  const records = grower.search(index, [], 0);
  // Until then, another thread may still be reading the last step's splits.
  waitForAll(meeting);
  return records;
}

function answerInMeeting({ grower, plot }: TrainingRows, meeting: Meeting, index: number): Splits {
  const { splits } = meeting;
  const records = (plot.capacity.sharesColumns ? searchOwnColumns : searchSummed)(grower, meeting, index);
  splits[index][0] = records.length;
  splits[index].set(records, 1);
  waitForAll(meeting);
  return splits.map((theirs) => theirs.subarray(1, 1 + theirs[0]));
}

/** Grows a tree on threads that all run at once. The first returns it, unless the meeting is ended. */
export const growInMeeting: Task<{ seedling: Seedling; meeting: Meeting }, GrownTree | undefined> = {
  name: 'growInMeeting',
  run(partition, { seedling, meeting }) {
    try {
      const rows = rowsOf(partition);
      const { grower } = rows;
      for (let isGrowing = grower.begin(seedling); isGrowing;)
        isGrowing = grower.advance(answerInMeeting(rows, meeting, partition.index));
      const tree = grower.finish();
      return partition.index === 0 ? tree : undefined;
    } catch (error) {
      if (error instanceof MeetingEnded) return undefined;
      endMeeting(meeting);
      throw error;
    }
  },
  merge: (a) => a,
};

/** What starts a step: the tree's seedling, or the splits of the step before. */
export type Cue = Seedling | Splits;

/** Starts a step, and returns the partition's histograms part by part, which are empty if the tree has grown. */
function slicedHistograms(partition: Partition, cue: Cue): Float64Array[] {
  const { grower } = rowsOf(partition);
  const isGrowing = 'seed' in cue ? grower.begin(cue) : grower.advance(cue);
  if (!isGrowing) grower.finish();
  return grower.sumHistograms().map((length, part) => {
    const sums = new Float64Array(length);
    grower.copyPart(part, sums, 0);
    return sums;
  });
}

/** For threads that cannot meet: each adds up and searches one slice of the columns, as in a meeting. */
export const searchTogether: Exchange<Cue, { histograms: Float64Array }, Splits> = {
  name: 'searchTogether',
  send: (partition, cue) => slicedHistograms(partition, cue).map((histograms) => ({ histograms })),
  receive(partition, parcels) {
    const others = parcels.toSpliced(partition.index, 1).map((parcel) => parcel.histograms);
    return [rowsOf(partition).grower.search(partition.index, others, 0).slice()];
  },
  merge: (a, b) => a.concat(b),
};

/** For a cluster, where one pass is cheaper than a shuffle: the caller searches the summed histograms. */
export const sumHistograms: Task<Cue, Float64Array> = {
  name: 'sumHistograms',
  run: (partition, cue) => slicedHistograms(partition, cue)[0],
  merge: addInto,
};
