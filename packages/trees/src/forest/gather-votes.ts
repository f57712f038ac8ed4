// After whole trees were grown apart, each partition gets the votes of all trees for its own rows.
import { attend, convene, copyBlock } from '@kindling-ml/compute/internal';
import type { Exchange, Partition, Partitions, Task } from '@kindling-ml/core';
import { passNotes, seatThreads, type TreeMeeting } from '../growing/meeting.ts';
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

/** In each turn, every thread passes votes to the one that many places after it. */
function rotate(partition: Partition, meeting: TreeMeeting): undefined {
  const { index } = partition;
  const count = meeting.notes[0].length;
  const [own, votes] = [ownVotesOf(partition), votesByOwner(partition, count)];
  const { store } = rowsOf(partition);
  // All must pass as many notes, however the rows are shared out.
  const openings = passNotes(meeting, index, (note) => note.set([own.length, votes ? 1 : 0]));
  const mostVotes = Math.max(...openings.map((note) => note[0]));
  const hasVotes = openings.map((note) => note[1] === 1);
  for (let turn = 1; turn < count; turn++) {
    const [given, sender] = [votes?.[(index + turn) % count], (index + count - turn) % count];
    for (let start = 0; start < mostVotes; start += NOTE_VOTES) {
      const notes = passNotes(
        meeting,
        index,
        (note) => given && copyBlock(note, given, start, start + NOTE_VOTES),
      );
      if (hasVotes[sender])
        store.addTo(own.byteOffset + 8 * start, notes[sender], 0, Math.min(NOTE_VOTES, own.length - start));
    }
  }
}

export const passVotes: Task<{ readonly meeting: TreeMeeting }, undefined> = {
  name: 'passVotes',
  run: (partition, { meeting }) => attend(meeting, () => rotate(partition, meeting)),
  merge: mergeNothing,
};

/** Messages would need a second copy of every grower's votes, so threads that can meet do. */
export function gatherVotes(partitions: Partitions): Promise<undefined> {
  if (!partitions.simultaneous) return partitions.exchange(sendVotes, undefined);
  return convene(partitions, passVotes, { meeting: seatThreads(partitions.count, NOTE_VOTES) });
}
