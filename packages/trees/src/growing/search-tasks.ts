// The ways to answer a tree's steps. Sums are exact, so all give the same splits.
import { addInto, type Exchange, type Partition, type Task } from '@kindling-ml/core';
import type { GrownTree, Grower, Seedling, Splits } from './grower.ts';
import { rowsOf } from './training-rows.ts';

/** Grows a tree on a partition that holds all the rows. */
export const growTree: Task<Seedling, GrownTree> = {
  name: 'growTree',
  run: (partition, seedling) => rowsOf(partition).grower.growAlone(seedling),
  merge: (a) => a,
};

/** What starts a step: the tree's seedling, or the splits of the step before. */
export type Cue = Seedling | Splits;

/** Starts a step, and builds the partition's histograms, which are empty if the tree has grown. */
function startStep(partition: Partition, cue: Cue): Grower {
  const { grower } = rowsOf(partition);
  const isGrowing = 'seed' in cue ? grower.begin(cue) : grower.advance(cue);
  if (!isGrowing) grower.finish();
  grower.sumHistograms();
  return grower;
}

/** For threads that cannot meet: each adds up and searches one slice of the columns, as in a meeting. */
export const searchTogether: Exchange<Cue, { histograms: Float64Array }, Splits> = {
  name: 'searchTogether',
  send(partition, cue, count) {
    const grower = startStep(partition, cue);
    return Array.from({ length: count }, (_, part) => ({ histograms: grower.parcel(part, true).slice() }));
  },
  receive(partition, parcels) {
    const { index } = partition;
    const { grower } = rowsOf(partition);
    for (const { histograms } of parcels.toSpliced(index, 1))
      grower.addParcel(index, histograms, 0, histograms.length);
    return [grower.search(index).slice()];
  },
  merge: (a, b) => a.concat(b),
};

/** For a cluster, where one pass is cheaper than a shuffle: the caller searches the summed histograms. */
export const sumHistograms: Task<Cue, Float64Array> = {
  name: 'sumHistograms',
  run: (partition, cue) => startStep(partition, cue).parcel(0, false).slice(),
  merge: addInto,
};
