import type { Schema, Table } from './table/column.ts';

/** A run of consecutive rows, held by one thread or process for as long as the data is open. */
export interface Partition extends Table {
  /** This partition's position, from 0, in row order. */
  readonly index: number;
  /** What tasks keep between rounds, such as bins. Reach it through {@link partitionState}. */
  readonly state: Map<string, unknown>;
}

/**
 * One pass over the rows. `input` and sums must survive `structuredClone`, and `run` must depend only on
 * its arguments, so that an engine can repeat it anywhere.
 */
export interface Task<Input, Sum> {
  /** Unique within its {@link TaskModule}. */
  readonly name: string;
  /** Must leave `input` as it is, and return a sum that shares no memory with the partition or its state. */
  run(partition: Partition, input: Input): Sum;
  /** Joins the sums of earlier (`a`) and later (`b`) rows. It may change and return `a`. */
  merge(a: Sum, b: Sum): Sum;
}

/** A pass in which partitions trade data, as a sort by range does. */
export interface Exchange<Input, Parcel, Sum> {
  readonly name: string;
  /** One parcel for each of `count` partitions. Their memory is handed over, as a sum's is. */
  send(partition: Partition, input: Input, count: number): Parcel[];
  /** Gets the parcels addressed to this partition, in the order of their senders. */
  receive(partition: Partition, parcels: Parcel[], input: Input): Sum;
  merge(a: Sum, b: Sum): Sum;
}

/**
 * How a worker gets a package's tasks: the `url` of a module that exports them, or `source`, a script
 * with no imports that sets `var bundle` to them. Only the second survives a bundler.
 */
export type TaskModule = { readonly url: string } | { readonly source: string };

/** A dataset, open on an engine. Run one pass at a time. */
export interface Partitions {
  readonly numRows: number;
  /** How many partitions there are. None is empty, unless the dataset is. */
  readonly count: number;
  /** Whether sums cross a network, and so must stay small however many rows there are. */
  readonly remote: boolean;
  /** Whether each partition has a thread to itself and shares memory with the rest, so that tasks may wait for each other. */
  readonly simultaneous?: boolean;
  /** Runs a task on every partition and merges the sums in row order. */
  aggregate<Input, Sum>(task: Task<Input, Sum>, input: Input): Promise<Sum>;
  exchange<Input, Parcel, Sum>(task: Exchange<Input, Parcel, Sum>, input: Input): Promise<Sum>;
  /** Frees the partitions and their state. */
  close(): void;
}

export interface OpenRequest {
  /** The columns that the tasks read. */
  readonly columns: readonly string[];
  readonly tasks: TaskModule;
  /** Roughly how many nanoseconds of work each stored number will cost, for choosing an engine. Default 5. */
  readonly costPerValue?: number;
  readonly signal?: AbortSignal;
}

/** A place where partitions live and tasks run. */
export interface Engine {
  readonly name: string;
  open(data: Dataset, request: OpenRequest): Promise<Partitions>;
}

/** A change that treats each run of rows by itself, and so can be applied wherever the rows live. */
export interface TableTransform {
  transformTable(table: Table): Table;
}

/** Rows with a schema, in this process (a DataFrame) or on other machines. */
export interface Dataset {
  readonly schema: Schema;
  /** The engine that a fit uses when it is given none. */
  readonly engine: Engine;
  /** The rows, if this process holds them. */
  readonly table?: Table;
  /** The dataset after a stage. Rows that live elsewhere stay there. */
  apply(stage: TableTransform): this;
}

/** The partition's state under `key`, made on first use. */
export function partitionState<State>(partition: Partition, key: string, create: () => State): State {
  if (!partition.state.has(key)) partition.state.set(key, create());
  return partition.state.get(key) as State;
}

/** Adds `b` to `a` in place: the usual way to merge two sums. */
export function addInto(a: Float64Array, b: Float64Array): Float64Array {
  for (let i = 0; i < a.length; i++) a[i] += b[i];
  return a;
}
