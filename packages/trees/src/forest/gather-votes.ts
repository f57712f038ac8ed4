// After whole trees were grown apart, each partition gets the votes of all trees for its own rows.
import { copyBlock } from '@kindling-ml/compute/internal';
import type { Exchange, Partition, Partitions, Task } from '@kindling-ml/core';
import { attend, convene, meetingOf, passNotes, type Meeting } from '../growing/meeting.ts';
import { mergeNothing, ownVotesOf, rowsOf } from '../growing/training-rows.ts';
import { votesPerRow } from './forest-tree.ts';

/** Threads that meet pass so many votes at a time, which stay in the cache. */
const NOTE_VOTES = 2 ** 16;

/** A partition's votes for the rows of each. There are none from one that grew no trees, and holds only its own rows. */
function votesByOwner(partition: Partition, count: number): Float64Array[] | undefined {
  const { pieceRows, plot, store } = rowsOf(partition);
  if (pieceRows.length < count) return undefined;
  let end = 0;
  return pieceRows.map((rows) => store.arrays.scores.subarray(end, (end += rows * votesPerRow(plot.rules))));
}

export const sendVotes: Exchange<undefined, Float64Array, undefined> = {
  name: 'sendVotes',
  send(partition, _, count) {
    const votes = votesByOwner(partition, count);
    return Array.from({ length: count }, (_, owner) =>
      votes && owner !== partition.index ? votes[owner].slice() : new Float64Array(0),
    );
  },
  receive(partition, parcels) {
    const { store } = rowsOf(partition);
    for (const parcel of parcels) store.addTo(ownVotesOf(partition).byteOffset, parcel, 0, parcel.length);
    return undefined;
  },
  merge: mergeNothing,
};

interface Rotation {
  readonly meeting: Meeting;
  /** Only the first so many threads have votes to give. */
  readonly growers: number;
  /** No thread's own rows have more. */
  readonly mostVotes: number;
}

/** In each turn, every thread passes votes to the one that many places after it. */
function rotate(partition: Partition, { meeting, growers, mostVotes }: Rotation): undefined {
  const { index } = partition;
  const count = meeting.notes[0].length;
  const [own, votes] = [ownVotesOf(partition), votesByOwner(partition, count)];
  const { store } = rowsOf(partition);
  for (let turn = 1; turn < count; turn++) {
    const [given, sender] = [votes?.[(index + turn) % count], (index + count - turn) % count];
    for (let start = 0; start < mostVotes; start += NOTE_VOTES) {
      const notes = passNotes(
        meeting,
        index,
        (note) => given && copyBlock(note, given, start, start + NOTE_VOTES),
      );
      if (sender < growers)
        store.addTo(own.byteOffset + 8 * start, notes[sender], 0, Math.min(NOTE_VOTES, own.length - start));
    }
  }
}

export const passVotes: Task<Rotation, undefined> = {
  name: 'passVotes',
  run: (partition, rotation) => attend(rotation.meeting, () => rotate(partition, rotation)),
  merge: mergeNothing,
};

/** Messages would need a second copy of every grower's votes, so threads that can meet do. */
export function gatherVotes(partitions: Partitions, growers: number, perRow: number): Promise<undefined> {
  const { simultaneous, count, numRows } = partitions;
  if (!simultaneous) return partitions.exchange(sendVotes, undefined);
  const mostVotes = Math.ceil(numRows / count) * perRow;
  const meeting = meetingOf(count, Math.min(NOTE_VOTES, mostVotes));
  return convene(partitions, passVotes, { meeting, growers, mostVotes });
}
