// Threads that share memory grow a tree side by side, each running the same grower on the same answers. They trade
// histograms and splits through that memory, which saves two round trips to the caller at every step.
import { allocate } from '@kindling-ml/core/internal';
import type { Splits } from './rules.ts';

/** Smaller arrays are not allocated in shared memory. */
const LEAST_SUMS = 2 ** 15;
/** Waking a sleeping thread is slow, so two threads first look this often. More look less, as they may share cores. */
const SPINS = 200_000;
/** What a split takes beside its sums and categories. */
const SPLIT_FIELDS = 8;

const ARRIVALS = 0;
const ROUND = 16;
const IS_OVER = 17;

/** The memory that the threads of a fit share. Each writes only to its own entry of the lists. */
export interface Meeting {
  readonly signals: Int32Array;
  readonly histograms: readonly Float64Array[];
  readonly splits: readonly Float64Array[];
}

export interface MeetingSize {
  readonly threads: number;
  /** The most searches in a step, the most sums in the histogram of one, and the most numbers that a split lists. */
  readonly searches: number;
  readonly sums: number;
  readonly listed: number;
}

export function arrangeMeeting({ threads, searches, sums, listed }: MeetingSize): Meeting {
  const histogramSums = searches * sums;
  const seat = histogramSums + searches * (SPLIT_FIELDS + listed);
  const memory = allocate(Float64Array, Math.max(LEAST_SUMS, threads * seat));
  const seats = Array.from({ length: threads }, (_, i) => memory.subarray(i * seat, (i + 1) * seat));
  return {
    signals: new Int32Array(new SharedArrayBuffer(4 * (IS_OVER + 1))),
    histograms: seats.map((own) => own.subarray(0, histogramSums)),
    splits: seats.map((own) => own.subarray(histogramSums)),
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

export function writeSplits(splits: Splits, numbers: Float64Array): void {
  let at = 0;
  for (const split of splits) {
    numbers[at++] = split ? split.column : -1;
    if (!split) continue;
    const { bin, missingGoesLeft, gain, bar, smoothing = NaN, leftShare = NaN, leftSums, categories } = split;
    const fields = [bin, +missingGoesLeft, gain, bar, smoothing, leftShare, categories?.length ?? -1];
    for (const list of [fields, leftSums, categories ?? []])
      for (const number of list) numbers[at++] = number;
  }
}

export function readSplits(numbers: Float64Array, count: number, width: number): Splits {
  let at = 0;
  const take = (length: number): number[] => {
    const taken: number[] = [];
    while (taken.length < length) taken.push(numbers[at++]);
    return taken;
  };
  return Array.from({ length: count }, () => {
    const column = numbers[at++] | 0;
    if (column < 0) return undefined;
    const [bin, goesLeft, gain, bar, smoothing, leftShare, listed] = take(SPLIT_FIELDS - 1);
    const leftSums = take(width);
    return {
      column,
      bin: bin | 0,
      missingGoesLeft: goesLeft === 1,
      categories: listed < 0 ? undefined : take(listed),
      smoothing: Number.isNaN(smoothing) ? undefined : smoothing,
      gain,
      bar,
      leftSums,
      leftShare: Number.isNaN(leftShare) ? undefined : leftShare,
    };
  });
}
