/** Work on runs of rows that any thread may do, since it reads and writes only shared memory. */
export interface RowJob<Input> {
  /** Unique within its module. */
  readonly name: string;
  /** A function that does rows `start` to `end`, and returns false to give up the whole job. */
  prepare(input: Input): (start: number, end: number) => boolean;
}

/** A job's rows, in chunks that threads claim one at a time. */
export interface Chunks {
  readonly numRows: number;
  readonly chunkRows: number;
  /** Indexed by {@link COUNTER}. */
  readonly counters: Int32Array;
}

export const COUNTER = { claimed: 0, finished: 1, failed: 2 } as const;

export function chunkCount({ numRows, chunkRows }: Chunks): number {
  return Math.ceil(numRows / chunkRows);
}

/** Does chunks until none is left unclaimed. A thread that comes too late does not touch the input. */
export function claimChunks<Input>(job: RowJob<Input>, input: Input, chunks: Chunks): void {
  const { numRows, chunkRows, counters } = chunks;
  const count = chunkCount(chunks);
  if (Atomics.load(counters, COUNTER.claimed) >= count) return;
  const run = job.prepare(input);
  for (let chunk; (chunk = Atomics.add(counters, COUNTER.claimed, 1)) < count;) {
    let isDone = false;
    try {
      const start = chunk * chunkRows;
      isDone = !Atomics.load(counters, COUNTER.failed) && run(start, Math.min(start + chunkRows, numRows));
    } finally {
      if (!isDone) Atomics.store(counters, COUNTER.failed, 1);
      if (Atomics.add(counters, COUNTER.finished, 1) === count - 1)
        Atomics.notify(counters, COUNTER.finished);
    }
  }
}
