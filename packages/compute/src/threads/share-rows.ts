import { KindlingError } from '@kindling-ml/core';
import { allocate, allocatedCopy } from '@kindling-ml/core/internal';
import { closedError } from '../split.ts';
import { COUNTER, chunkCount, claimChunks, type Chunks, type RowJob } from './chunks.ts';
import { coreCount } from './host.ts';
import { nextId, poolWorkers, runningWorkers, type PoolWorker } from './pool.ts';

/** Each thread must have this much to do, to repay waking a worker or starting one. */
const NANOSECONDS_PER_THREAD = { running: 2.5e5, started: 4e7 };
/** The last chunks usually end sooner than a sleeping thread would wake. */
const SPIN_MILLISECONDS = 0.5;
/** A worker that has held one chunk this long has died. */
const PATIENCE_MILLISECONDS = 5000;
/** From this many doubles on, `allocate` gives shared memory, and makes it count towards a collection. */
const LEAST_COUNTED_LENGTH = 1 << 15;

export interface RowSharing {
  readonly numRows: number;
  /** Best at a tenth of a millisecond of work, or somewhat more. */
  readonly chunkRows: number;
  /** Roughly how long the whole job would take one thread. */
  readonly nanoseconds: number;
  /** The `?bundle` of a module that exports the job. */
  readonly source: string;
  /** The arrays of the input that hold the rows and the results. Workers help only if all are in shared memory. */
  readonly columns: readonly (ArrayBufferView | undefined)[];
  /** For a job that more workers would not speed up. */
  readonly mostHelpers?: number;
}

let cores: number | undefined;

/** Whether a job that long could repay a second thread, and so needs its arrays in shared memory. */
export function isWorthSharing(nanoseconds: number): boolean {
  return nanoseconds >= 2 * NANOSECONDS_PER_THREAD.running;
}

/** The workers that would be asked to help with such a job. Any that are worth starting are started. */
export function helpersFor({
  nanoseconds,
  columns,
  mostHelpers = Infinity,
}: Pick<RowSharing, 'nanoseconds' | 'columns' | 'mostHelpers'>): PoolWorker[] {
  if (!isWorthSharing(nanoseconds)) return [];
  if (columns.some((view) => view?.buffer instanceof ArrayBuffer)) return [];
  const most = Math.min(mostHelpers, (cores ??= coreCount()) - 1);
  const running = runningWorkers(
    Math.min(Math.floor(nanoseconds / NANOSECONDS_PER_THREAD.running) - 1, most),
  );
  const worthStarting = Math.min(Math.floor(nanoseconds / NANOSECONDS_PER_THREAD.started) - 1, most);
  if (worthStarting <= running.length) return running;
  try {
    return [...new Set([...poolWorkers(worthStarting), ...running])].slice(0, most);
  } catch (error) {
    // A host that has no workers, or forbids them, can still score.
    if (error instanceof KindlingError) return running;
    throw error;
  }
}

function sleepUnless(counters: Int32Array, finished: number): void {
  try {
    Atomics.wait(counters, COUNTER.finished, finished, PATIENCE_MILLISECONDS / 50);
  } catch {
    // A page's main thread may not sleep, and so goes on looking.
  }
}

function awaitClaimed(chunks: Chunks): boolean {
  const since = performance.now();
  for (let finished; (finished = Atomics.load(chunks.counters, COUNTER.finished)) < chunkCount(chunks);) {
    const waited = performance.now() - since;
    if (waited > PATIENCE_MILLISECONDS) return false;
    if (waited > SPIN_MILLISECONDS) sleepUnless(chunks.counters, finished);
  }
  return !Atomics.load(chunks.counters, COUNTER.failed);
}

/**
 * Does a job before it returns, on this thread and on any of the pool's workers that join in. It waits only for
 * chunks that a worker has begun, so one that is busy, or still starting, delays nothing. If it returns false, the
 * job was given up and its results must be thrown away.
 */
export function shareRows<Input>(job: RowJob<Input>, input: Input, sharing: RowSharing): boolean {
  return offerRows(job, input, sharing)();
}

/** {@link shareRows} in two steps: the workers begin now, and the function, which must be called, does the rest. */
export function offerRows<Input>(job: RowJob<Input>, input: Input, sharing: RowSharing): () => boolean {
  const { numRows, chunkRows, source, columns } = sharing;
  const helpers = helpersFor(sharing);
  const Memory = helpers.length > 0 ? SharedArrayBuffer : ArrayBuffer;
  const chunks = { numRows, chunkRows, counters: new Int32Array(new Memory(12)) };
  const session = nextId();
  const sharedBytes = columns.reduce((sum, view) => sum + (view?.byteLength ?? 0), 0);
  for (const worker of helpers) {
    const module = worker.join(session, { source });
    worker.tell({ type: 'help', module, job: job.name, input, chunks, sharedBytes });
  }
  return () => {
    try {
      claimChunks(job, input, chunks);
      return awaitClaimed(chunks);
    } finally {
      for (const worker of helpers) worker.leave(session, closedError);
    }
  };
}

/** A zeroed array that workers can write to, however short it is, where the host has shared memory. */
export function sharedDoubles(length: number): Float64Array {
  const isShort = length < LEAST_COUNTED_LENGTH && typeof SharedArrayBuffer === 'function';
  return isShort ? new Float64Array(new SharedArrayBuffer(8 * length)) : allocate(Float64Array, length);
}

type Constants = Float64Array | Int32Array | Uint8Array;

const sharedCopies = new WeakMap<Constants, Constants>();

/** A model's constants in shared memory, copied there once rather than into every message. */
export function sharedCopyOf<Values extends Constants>(constants: Values): Values {
  let copy = sharedCopies.get(constants) as Values | undefined;
  if (!copy) sharedCopies.set(constants, (copy = allocatedCopy(constants, 0)));
  return copy;
}
