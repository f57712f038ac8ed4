// Threads that share memory grow a tree side by side, each running the same grower on the same answers. They trade
// histograms, splits and other sums through that memory, which saves a round trip to the caller for each.
import type { Partitions, Task } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { PARCEL_HEADER, type Capacity } from './capacity.ts';

/** Waking a sleeping thread is slow, so two threads first look this often. More look less, as they may share cores. */
const SPINS = 200_000;

/** A note holds at least so many doubles. */
const LEAST_NOTE_LENGTH = 4096;

const ARRIVALS = 0;
const ROUND = 16;
const IS_OVER = 17;

/** The memory that the threads of a fit share. Each writes only to its own entry of the lists. */
export interface Meeting {
  readonly signals: Int32Array;
  /** Each starts with the positions in it at which the parcel for each thread begins, and the last one ends. */
  readonly histograms: readonly Float64Array[];
  /** Two lists that are used in turn, so that a note can be written while the last is still being read. */
  readonly notes: readonly (readonly Float64Array[])[];
}

/** A meeting that grows trees. */
export function arrangeMeeting({ parts, stepSums, stepRecords }: Capacity): Meeting {
  const note = Math.max(LEAST_NOTE_LENGTH, Math.ceil(stepRecords / 2) + 1);
  return meetingOf(parts, note, parts + 1 + parts * PARCEL_HEADER + stepSums);
}

/** Each of the threads gets room for so many doubles in a note, and in its parcels of histograms. */
export function meetingOf(parts: number, note: number, parcels: number = 0): Meeting {
  // Whole cache lines, so that no two threads write to one.
  const seat = 8 * Math.ceil((parcels + 2 * note) / 8);
  const { buffer, byteOffset } = allocate(Float64Array, parts * seat, 0);
  const seats = Array.from({ length: parts }, (_, thread) => byteOffset + 8 * thread * seat);
  return {
    signals: new Int32Array(new SharedArrayBuffer(4 * (IS_OVER + 1))),
    histograms: seats.map((start) => new Float64Array(buffer, start, parcels)),
    notes: [0, note].map((skip) =>
      seats.map((start) => new Float64Array(buffer, start + 8 * (parcels + skip), note)),
    ),
  };
}

/** Releases every thread that waits, or ever will, for one that has failed or been stopped. */
function endMeeting({ signals }: Meeting): void {
  Atomics.store(signals, IS_OVER, 1);
  Atomics.add(signals, ROUND, 1);
  Atomics.notify(signals, ROUND);
}

/** What a thread throws when the meeting has ended without it. The reason is another thread's to tell. */
class MeetingEnded extends Error {}

/** The caller's side of a task in which the threads meet. */
export async function convene<Input extends { readonly meeting: Meeting }, Sum>(
  partitions: Partitions,
  task: Task<Input, Sum>,
  input: Input,
): Promise<Sum> {
  try {
    return await partitions.aggregate(task, input);
  } catch (error) {
    endMeeting(input.meeting);
    throw error;
  }
}

/** A thread's side of such a task. It gives undefined if the meeting is ended. */
export function attend<Result>(meeting: Meeting, work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof MeetingEnded) return undefined;
    endMeeting(meeting);
    throw error;
  }
}

/**
 * Returns once every thread has called it. Fits that share workers cannot wait for each other in a ring, because
 * all workers take the caller's requests in the one order in which it sent them.
 */
export function waitForAll({ signals, histograms: { length: threads } }: Meeting): void {
  const round = Atomics.load(signals, ROUND);
  if (Atomics.load(signals, IS_OVER)) throw new MeetingEnded();
  if (Atomics.add(signals, ARRIVALS, 1) === threads - 1) {
    Atomics.store(signals, ARRIVALS, 0);
    Atomics.add(signals, ROUND, 1);
    Atomics.notify(signals, ROUND);
  } else {
    let spins = SPINS / threads ** 3;
    while (Atomics.load(signals, ROUND) === round) if (--spins < 0) Atomics.wait(signals, ROUND, round);
  }
  if (Atomics.load(signals, IS_OVER)) throw new MeetingEnded();
}

/** Has this thread write its note, and returns everybody's. They last until its next wait. */
export function passNotes(
  meeting: Meeting,
  index: number,
  write: (note: Float64Array) => void,
): readonly Float64Array[] {
  const notes = meeting.notes[Atomics.load(meeting.signals, ROUND) & 1];
  write(notes[index]);
  waitForAll(meeting);
  return notes;
}
