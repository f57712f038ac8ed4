// Threads that share memory grow a tree side by side, each running the same grower on the same answers. They trade
// histograms and splits through that memory, which saves two round trips to the caller at every step.
import { allocate } from '@kindling-ml/core/internal';
import type { Capacity } from './capacity.ts';

/** Waking a sleeping thread is slow, so two threads first look this often. More look less, as they may share cores. */
const SPINS = 200_000;

const ARRIVALS = 0;
const ROUND = 16;
const IS_OVER = 17;

/** The memory that the threads of a fit share. Each writes only to its own entry of the lists. */
export interface Meeting {
  readonly signals: Int32Array;
  readonly histograms: readonly Float64Array[];
  /** Each starts with the length of the records that follow. */
  readonly splits: readonly Int32Array[];
}

export function arrangeMeeting({ parts, stepSums, stepRecords }: Capacity): Meeting {
  // Whole cache lines, so that no two threads write to one.
  const seat = 8 * Math.ceil((stepSums + stepRecords / 2 + 1) / 8);
  const { buffer, byteOffset } = allocate(Float64Array, parts * seat, 0);
  const seats = Array.from({ length: parts }, (_, thread) => byteOffset + 8 * thread * seat);
  return {
    signals: new Int32Array(new SharedArrayBuffer(4 * (IS_OVER + 1))),
    histograms: seats.map((start) => new Float64Array(buffer, start, stepSums)),
    splits: seats.map((start) => new Int32Array(buffer, start + 8 * stepSums, stepRecords + 1)),
  };
}

/** Releases every thread that waits, or ever will, for one that has failed or been stopped. */
export function endMeeting({ signals }: Meeting): void {
  Atomics.store(signals, IS_OVER, 1);
  Atomics.add(signals, ROUND, 1);
  Atomics.notify(signals, ROUND);
}

/** What a thread throws when the meeting has ended without it. The reason is another thread's to tell. */
export class MeetingEnded extends Error {}

/**
 * Returns once every thread has called it. Fits that share workers cannot wait for each other in a ring, because
 * all workers take the caller's requests in the one order in which it sent them.
 */
export function waitForAll({ signals, splits: { length: threads } }: Meeting): void {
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
