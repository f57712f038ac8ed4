// Threads that share memory grow a tree side by side, each running the same grower on the same answers. They trade
// histograms, splits and other sums through that memory, which saves a round trip to the caller for each.
import { meetingOf, roundOf, waitForAll, type Meeting } from '@kindling-ml/compute/internal';
import { allocate } from '@kindling-ml/core/internal';
import { PARCEL_HEADER, type Capacity } from './capacity.ts';

/** A note holds at least so many doubles. */
const LEAST_NOTE_LENGTH = 4096;

/** The memory that the threads of a fit share. Each writes only to its own entry of the lists. */
export interface TreeMeeting extends Meeting {
  /** Each starts with the positions in it at which the parcel for each thread begins, and the last one ends. */
  readonly histograms: readonly Float64Array[];
  /** Two lists that are used in turn, so that a note can be written while the last is still being read. */
  readonly notes: readonly (readonly Float64Array[])[];
}

/** A meeting that grows trees. */
export function arrangeMeeting({ parts, stepSums, stepRecords }: Capacity): TreeMeeting {
  const note = Math.max(LEAST_NOTE_LENGTH, Math.ceil(stepRecords / 2) + 1);
  return seatThreads(parts, note, parts + 1 + parts * PARCEL_HEADER + stepSums);
}

/** Each of the threads gets room for so many doubles in a note, and in its parcels of histograms. */
export function seatThreads(parts: number, note: number, parcels: number = 0): TreeMeeting {
  // Whole cache lines, so that no two threads write to one.
  const seat = 8 * Math.ceil((parcels + 2 * note) / 8);
  const { buffer, byteOffset } = allocate(Float64Array, parts * seat, 0);
  const seats = Array.from({ length: parts }, (_, thread) => byteOffset + 8 * thread * seat);
  return {
    ...meetingOf(parts),
    histograms: seats.map((start) => new Float64Array(buffer, start, parcels)),
    notes: [0, note].map((skip) =>
      seats.map((start) => new Float64Array(buffer, start + 8 * (parcels + skip), note)),
    ),
  };
}

/** Has this thread write its note, and returns everybody's. They last until its next wait. */
export function passNotes(
  meeting: TreeMeeting,
  index: number,
  write: (note: Float64Array) => void,
): readonly Float64Array[] {
  const notes = meeting.notes[roundOf(meeting) & 1];
  write(notes[index]);
  waitForAll(meeting);
  return notes;
}
