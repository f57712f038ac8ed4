import type {
  Dataset,
  Engine,
  Exchange,
  OpenRequest,
  Partition,
  Partitions,
  Table,
  Task,
} from '@kindling-ml/core';
import { sliceRows, throwIfCancelled } from '@kindling-ml/core/internal';
import { closedError, countOption, localTable, splitRows } from './split.ts';

/** Between passes, the event loop gets a turn this often, so that timers, input and cancelling are heard. */
const TURN_MILLISECONDS = 25;

export interface InlineOptions {
  /** How many partitions to cut the rows into, for testing that a task merges correctly. Default 1. */
  readonly partitions?: number;
}

let lastTurn = 0;

/** A browser holds a timer back, for a second or more in a hidden tab, but not a message. */
function afterMessage(resume: () => void): void {
  if (typeof MessageChannel !== 'function') return void setTimeout(resume);
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = (): void => {
    port1.close();
    resume();
  };
  port2.postMessage(undefined);
}

async function giveWay(): Promise<void> {
  // Node takes over a millisecond to load `performance`. The date may be set back, hence the `abs`.
  if (Math.abs(Date.now() - lastTurn) < TURN_MILLISECONDS) return;
  await new Promise<void>(
    typeof setImmediate === 'function' ? (resolve) => setImmediate(resolve) : afterMessage,
  );
  lastTurn = Date.now();
}

class InlinePartitions implements Partitions {
  readonly numRows: number;
  readonly count: number;
  readonly remote: boolean = false;
  readonly #signal: AbortSignal | undefined;
  #partitions: readonly Partition[] | undefined;

  constructor(partitions: readonly Partition[], signal: AbortSignal | undefined) {
    this.numRows = partitions.reduce((sum, partition) => sum + partition.numRows, 0);
    this.count = partitions.length;
    this.#partitions = partitions;
    this.#signal = signal;
  }

  async aggregate<Input, Sum>(task: Task<Input, Sum>, input: Input): Promise<Sum> {
    const sums = await this.#each((partition) => task.run(partition, input));
    return sums.reduce((a, b) => task.merge(a, b));
  }

  async exchange<Input, Parcel, Sum>(task: Exchange<Input, Parcel, Sum>, input: Input): Promise<Sum> {
    const sent = await this.#each((partition) => task.send(partition, input, this.count));
    const sums = await this.#each((partition) =>
      task.receive(
        partition,
        sent.map((parcels) => parcels[partition.index]),
        input,
      ),
    );
    return sums.reduce((a, b) => task.merge(a, b));
  }

  close(): void {
    this.#partitions = undefined;
  }

  async #each<Result>(step: (partition: Partition) => Result): Promise<Result[]> {
    if (!this.#partitions) throw closedError();
    const results: Result[] = [];
    for (const partition of this.#partitions) {
      await giveWay();
      throwIfCancelled(this.#signal);
      results.push(step(partition));
    }
    return results;
  }
}

/** A table in so many partitions on the calling thread. */
export function inlinePartitions(table: Table, ways: number, signal?: AbortSignal): Partitions {
  const partitions = splitRows(table, ways).map(({ start, end }, index) => ({
    ...sliceRows(table, start, end),
    index,
    state: new Map(),
  }));
  return new InlinePartitions(partitions, signal);
}

/** The engine that trains on the calling thread: for small data, and for hosts without workers. */
export function inline(options: InlineOptions = {}): Engine {
  const ways = countOption('inline', options, 'partitions', 1024) ?? 1;
  return {
    name: 'inline',
    async open(data: Dataset, request: OpenRequest): Promise<Partitions> {
      return inlinePartitions(localTable(data, request.columns, 'inline'), ways, request.signal);
    },
  };
}
