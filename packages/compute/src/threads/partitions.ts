import {
  KindlingError,
  type Exchange,
  type OpenRequest,
  type Partitions,
  type Table,
  type Task,
} from '@kindling-ml/core';
import { cancellation, throwIfCancelled } from '@kindling-ml/core/internal';
import { closedError, splitRows } from '../split.ts';
import { place, releasePlacement, type Placement } from './placement.ts';
import { nextId, poolWorkers, type PoolWorker } from './pool.ts';
import { transferables, type PartitionPlan } from './protocol.ts';

/** A worker, and the consecutive partitions that it holds. */
interface Share {
  readonly worker: PoolWorker;
  readonly partitions: PartitionPlan[];
  readonly placements: Placement[];
}

/**
 * Every worker's results, in row order. A fault in the data is the first by row, whichever worker finds its
 * own sooner; a dead worker is reported at once.
 */
async function inRowOrder(replies: Promise<unknown[]>[]): Promise<unknown[]> {
  const outcomes = await Promise.all(
    replies.map((reply) =>
      reply.catch((error: Error) => {
        if (error instanceof KindlingError && error.code === 'WORKER_FAILED') throw error;
        return error;
      }),
    ),
  );
  const fault = outcomes.find((outcome) => !Array.isArray(outcome));
  if (fault) throw fault;
  return outcomes.flat();
}

/** A table, open on the pool's workers. */
export class ThreadPartitions implements Partitions {
  readonly numRows: number;
  readonly remote: boolean = false;
  readonly #session: number = nextId();
  readonly #signal: AbortSignal | undefined;
  #shares: Share[] = [];
  #count: number = 0;

  private constructor(numRows: number, signal: AbortSignal | undefined) {
    this.numRows = numRows;
    this.#signal = signal;
    signal?.addEventListener('abort', this.close);
  }

  static async open(table: Table, workerCount: number, request: OpenRequest): Promise<ThreadPartitions> {
    throwIfCancelled(request.signal);
    const partitions = new ThreadPartitions(table.numRows, request.signal);
    try {
      await partitions.#distribute(table, workerCount, request);
      return partitions;
    } catch (error) {
      partitions.close();
      throw error;
    }
  }

  get count(): number {
    return this.#count;
  }

  get simultaneous(): boolean {
    return (
      this.#count === this.#shares.length &&
      typeof SharedArrayBuffer === 'function' &&
      globalThis.crossOriginIsolated !== false
    );
  }

  async aggregate<Input, Sum>(task: Task<Input, Sum>, input: Input): Promise<Sum> {
    const sums = (await this.#call(task.name, 'run', input)) as Sum[];
    return sums.reduce((a, b) => task.merge(a, b));
  }

  async exchange<Input, Parcel, Sum>(task: Exchange<Input, Parcel, Sum>, input: Input): Promise<Sum> {
    const sent = (await this.#call(task.name, 'send', input)) as Parcel[][];
    const sums = (await this.#call(task.name, 'receive', input, sent)) as Sum[];
    return sums.reduce((a, b) => task.merge(a, b));
  }

  readonly close = (): void => {
    const signal = this.#signal;
    signal?.removeEventListener('abort', this.close);
    for (const { worker, placements } of this.#shares.splice(0)) {
      worker.tell({
        type: 'close',
        session: this.#session,
        placements: placements.filter(releasePlacement).map(({ id }) => id),
      });
      worker.leave(this.#session, () => (signal?.aborted ? cancellation(signal) : closedError()));
    }
  };

  async #distribute(table: Table, workerCount: number, { tasks }: OpenRequest): Promise<void> {
    const session = this.#session;
    const ranges = splitRows(table, workerCount);
    const workers = poolWorkers(Math.min(workerCount, ranges.length));
    this.#count = ranges.length;
    this.#shares = workers.map((worker) => ({ worker, partitions: [], placements: [] }));
    const modules = workers.map((worker) => worker.join(session, tasks));
    ranges.forEach((range, index) => {
      const share = this.#shares[Math.floor((index * workers.length) / ranges.length)];
      const columns = Array.from(table.columns, ([name, column]): [string, number] => {
        const placement = place(share.worker, column, range);
        share.placements.push(placement);
        return [name, placement.id];
      });
      share.partitions.push({
        index,
        firstRow: table.firstRow + range.start,
        numRows: range.end - range.start,
        columns,
      });
    });
    await inRowOrder(
      this.#shares.map(({ worker, partitions }, i) =>
        worker.ask({ type: 'open', session, module: modules[i], partitions }),
      ),
    );
  }

  async #call(
    task: string,
    step: 'run' | 'send' | 'receive',
    input: unknown,
    sent?: unknown[][],
  ): Promise<unknown[]> {
    throwIfCancelled(this.#signal);
    if (this.#shares.length === 0) throw closedError();
    const parcels = this.#shares.map(
      ({ partitions }) => sent && partitions.map(({ index }) => sent.map((from) => from[index])),
    );
    const buffers = parcels.map((ofWorker) => transferables(ofWorker));
    return inRowOrder(
      this.#shares.map(({ worker }, i) => {
        // A buffer that a later worker also needs is copied, and moves only to the last.
        const transfer = [...buffers[i]].filter(
          (buffer) => !buffers.slice(i + 1).some((later) => later.has(buffer)),
        );
        return worker.ask(
          {
            type: 'call',
            session: this.#session,
            task,
            step,
            input,
            count: this.#count,
            parcels: parcels[i],
          },
          transfer,
        );
      }),
    );
  }
}
