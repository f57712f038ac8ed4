// Threads that share memory can take many steps in one task, if they wait for each other between them. That saves a
// round trip to the caller for each step. Only partitions that are `simultaneous` can meet.
import type { Partitions, Task } from '@kindling-ml/core';

/** Waking a sleeping thread is slow, so two threads first look this often. More look less, as they may share cores. */
const SPINS = 200_000;

const ARRIVALS = 0;
const ROUND = 16;
const IS_OVER = 17;

export interface Meeting {
  readonly threads: number;
  readonly signals: Int32Array;
}

export function meetingOf(threads: number): Meeting {
  return { threads, signals: new Int32Array(new SharedArrayBuffer(4 * (IS_OVER + 1))) };
}

/** How often the threads have waited for each other. */
export function roundOf({ signals }: Meeting): number {
  return Atomics.load(signals, ROUND);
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
export function waitForAll({ signals, threads }: Meeting): void {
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
